"""Where the dashboard's files and the bundled data are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout has them at its top. An editable install has both,
# but there the package itself is imported from the checkout.
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parents[1]
DATA = APP_ROOT / "data"
EXAMPLES = DATA / "examples"
