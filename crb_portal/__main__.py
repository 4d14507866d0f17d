from crb_portal.cli import main

main()
