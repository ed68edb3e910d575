from gridfolio.cli import main

main()
