from bmsy.cli.main import main

main()
