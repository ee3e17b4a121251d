"""`python -m jrpo`."""

import sys

from jrpo.cli import main

sys.exit(main())
