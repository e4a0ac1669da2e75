"""The one form of an earthquake catalog, and the columns that methods take from it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gcx.core.arrays import Array
from gcx.core.errors import GcxError, warn
from gcx.core.schema import Schema, Variable
from gcx.source.tensors import ELEMENTS

PLANE = ("strike", "dip", "rake")
ORIGIN = ("time", "latitude", "longitude", "depth")


def _column(units: str, meaning: str) -> Variable:
    return Variable(("event",), units, meaning, required=False)


CATALOG = Schema(
    "catalog",
    "gcx.read_catalog",
    {
        "latitude": _column("degrees_north", "latitude"),
        "longitude": _column("degrees_east", "longitude"),
        "depth": _column("km", "depth"),
        "magnitude": _column("1", "magnitude"),
        "mb": _column("1", "body-wave magnitude"),
        "ms": _column("1", "surface-wave magnitude"),
        "duration": _column("s", "duration of the signal"),
        "source_duration": _column("s", "duration of the source time function"),
        "hypocentre_latitude": _column("degrees_north", "latitude of the hypocentre"),
        "hypocentre_longitude": _column("degrees_east", "longitude of the hypocentre"),
        "hypocentre_depth": _column("km", "depth of the hypocentre"),
        "moment": _column("N m", "scalar moment"),
        "strike": _column("degrees", "strike"),
        "dip": _column("degrees", "dip"),
        "rake": _column("degrees", "rake"),
        "slip_azimuth": _column("degrees", "azimuth of the slip vector"),
        "slip_plunge": _column("degrees", "plunge of the slip vector"),
        "tensor": Variable(
            ("event", "element"), "N m", "moment tensor, north-east-down", required=False
        ),
    },
)


def assemble(columns: Mapping[str, Any], source: str) -> xr.Dataset:
    """A catalog from its columns. ``event`` holds the names; without it, events are numbered."""
    arrays = {name: as_column(values) for name, values in columns.items()}
    count = len(next(iter(arrays.values())))
    coords = {"event": _distinct(arrays.pop("event", [""] * count), source)}
    if "tensor" in arrays:
        coords["element"] = as_column(ELEMENTS)
    variables = {name: (("event", "element")[: v.ndim], v) for name, v in arrays.items()}
    return xr.Dataset(variables, coords, {"source": source})


def as_column(values: Any) -> Array:
    """An array; text is held as objects, so that no later, longer word is cut short."""
    values = np.asarray(values)
    return values.astype(object) if values.dtype.kind == "U" else values


def _distinct(names: Any, source: str) -> Array:
    given = [name or str(number) for number, name in enumerate(names, start=1)]
    seen: Counter[str] = Counter()
    distinct = []
    for name in given:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    if repeated := [name for name, count in seen.items() if count > 1]:
        warn(
            f"{source} repeats {len(repeated)} of its event names, first '{repeated[0]}': all rows "
            f"are kept, as '{repeated[0]}#2' and so on. Remove them if they are duplicates."
        )
    return as_column(distinct)


def times(catalog: xr.Dataset, name: str) -> Array:
    """A column of times, or NaT for every event if the catalog lacks it."""
    if name not in catalog.variables:
        return np.full(catalog.sizes["event"], np.datetime64("NaT", "us"))
    return catalog[name].values.astype("datetime64[us]")


def require(catalog: xr.Dataset, names: tuple[str, ...], purpose: str) -> Array:
    """These columns as an array (name, event), refusing a catalog that lacks one."""
    CATALOG.check(catalog)
    if missing := [name for name in names if name not in catalog.variables]:
        raise GcxError(
            f"This catalog has no '{missing[0]}', so it gives no {purpose}: "
            f"use one with {', '.join(names)}."
        )
    return np.array([catalog[name].values for name in names], float)


def numbers(catalog: xr.Dataset, name: str) -> Array:
    """A numeric column, or NaN for every event if the catalog lacks it."""
    if name not in catalog.variables:
        return np.full(catalog.sizes["event"], np.nan)
    return np.array(catalog[name].values, float)


def words(catalog: xr.Dataset, name: str) -> Array:
    """A text column, or "" for every event if the catalog lacks it."""
    if name not in catalog.variables:
        return np.full(catalog.sizes["event"], "")
    return np.array([str(word) for word in catalog[name].values], str)
