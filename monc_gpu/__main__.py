from monc_gpu.cli import main

raise SystemExit(main())
