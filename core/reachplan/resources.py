"""Where the app and its examples lie, in a wheel or in a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parents[1]
APP_SCRIPT = APP_ROOT / "app.py"
DATA = APP_ROOT / "data"
