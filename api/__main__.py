from lmhs.cli.lmhs import main

main()
