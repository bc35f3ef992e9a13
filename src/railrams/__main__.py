from railrams.cli import main

main()
