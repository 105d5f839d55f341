from lmhs.cli.lmhs import main

if __name__ == "__main__":
    main()
