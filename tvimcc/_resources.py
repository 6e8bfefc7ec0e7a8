"""Where the C sources lie: inside an installed package, or beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "csrc").is_dir() else _PACKAGE.parent

CORE_SOURCES = _ROOT / "csrc"
BRIDGE_SOURCES = _ROOT / "firmware_bridge"
