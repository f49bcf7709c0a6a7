from dockplan_desktop.app import main

raise SystemExit(main())
