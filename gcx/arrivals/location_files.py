"""Locations written for other programs."""

from pathlib import Path

import xarray as xr

from gcx.arrivals.location_quakeml import format_quakeml
from gcx.arrivals.location_schema import LOCATIONS
from gcx.arrivals.location_tables import events_csv
from gcx.catalogs.writing import QUAKEML_SUFFIXES
from gcx.core.errors import GcxError
from gcx.core.text import PathLike, write_text


def write_locations(locations: xr.Dataset, path: PathLike, *, overwrite: bool = False) -> None:
    """Write ``.csv``, a row an event, or QuakeML (``.xml``) with picks, arrivals and errors."""
    formats = {".csv": events_csv} | dict.fromkeys(QUAKEML_SUFFIXES, format_quakeml)
    if (suffix := Path(path).suffix.lower()) not in formats:
        raise GcxError(f"{path} has no known format: end its name with .csv or .xml.")
    text = formats[suffix](LOCATIONS.check(locations))
    write_text(Path(path).expanduser(), text, overwrite=overwrite)
