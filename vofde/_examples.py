"""Where the example files are: inside the package in a wheel, and beside it in a checkout."""

from pathlib import Path

_PACKAGED = Path(__file__).with_name("_example_files")

EXAMPLES = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[1] / "examples"
