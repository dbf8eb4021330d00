"""`python -m prism_ros.cli` is `prism`."""

import sys

from prism_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
