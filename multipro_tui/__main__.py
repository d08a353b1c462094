from multipro_tui.cli import main

main()
