import sys

from klieg.games.command import main

sys.exit(main())
