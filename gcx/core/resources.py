"""Where the tables shipped with gcx are."""

from pathlib import Path


def catalog_folder() -> Path:
    """The ``catalogs`` folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    checkout = package.parent / "catalogs"
    return package / "_catalogs" if (package / "_catalogs").is_dir() else checkout
