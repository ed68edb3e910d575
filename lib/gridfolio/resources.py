"""Where the book and its data are: beside `lib/` in a checkout, inside the package in a wheel."""

from pathlib import Path

LIBRARY = Path(__file__).resolve().parent
IN_CHECKOUT = not (LIBRARY / "_shipped").is_dir()
ROOT = LIBRARY.parents[1] if IN_CHECKOUT else LIBRARY / "_shipped"
BOOK = ROOT / "book"
DATA = ROOT / "data"
TEMPLATE = DATA / "template"  # what `gridfolio new` copies


def notebook(study: str) -> Path:
    return BOOK / f"{study}.ipynb"


def reference(study: str) -> Path:
    """The folder of a study's stored tables and verdicts."""
    return DATA / study / "reference"
