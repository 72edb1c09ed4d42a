"""The roughinv command, as it runs where mpi4py is not installed."""

import sys

from roughinv.cli import main

sys.modules["mpi4py"] = None
sys.exit(main())
