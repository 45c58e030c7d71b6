from shiftgen.cli.app import main

main()
