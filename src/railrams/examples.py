"""Where the bundled examples are."""

from pathlib import Path


def examples_folder() -> Path:
    """Inside the installed package or, in a checkout, beside the source."""
    package = Path(__file__).resolve().parent
    return package / "_examples" if (package / "_examples").is_dir() else package.parents[1] / "examples"
