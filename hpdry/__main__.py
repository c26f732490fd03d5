from hpdry.cli.main import main

main()
