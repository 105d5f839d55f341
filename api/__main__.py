from lmhs.cli.start import lmhs

if __name__ == "__main__":
    lmhs()
