"""Every measured figure of the manual. Run `python -m benchmarks` from the checkout."""

import sys
from pathlib import Path

# The sections share the tests' helpers, such as the lock on halrun.
sys.path.append(str(Path(__file__).parents[1] / "tests"))
