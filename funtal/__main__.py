import sys

from funtal.cli.main import main

sys.exit(main())
