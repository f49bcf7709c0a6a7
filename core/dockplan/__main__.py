from dockplan.cli import main

raise SystemExit(main())
