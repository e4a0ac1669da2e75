"""Locations as records, CSV and QuakeML."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gcx.arrivals.location_schema import LOCATIONS, PER_EVENT, PER_PICK
from gcx.core.errors import GcxError
from gcx.core.tables import format_table
from gcx.core.text import PathLike, write_text

_KM_PER_DEGREE = 111.195


def write_locations(locations: xr.Dataset, path: PathLike, *, overwrite: bool = False) -> None:
    """Write ``.csv``, a row an event, or QuakeML (``.xml``) with picks, arrivals and errors."""
    formats = {".csv": events_csv, ".xml": quakeml, ".quakeml": quakeml}
    if (suffix := Path(path).suffix.lower()) not in formats:
        raise GcxError(f"{path}: locations are written as .csv or .xml, so use one of these.")
    write_text(path, formats[suffix](LOCATIONS.check(locations)), overwrite=overwrite)


def event_columns(locations: xr.Dataset) -> dict[str, Any]:
    """What is known of each event, to a tenth of a metre and of a millisecond."""
    columns = {"event_id": locations.event.values, "time": locations.time.dt.round("ms").values}
    for name in PER_EVENT:
        columns[name] = locations[name].values.round(6 if name.endswith("itude") else 4)
    return columns | {name: locations[name].values for name in ("picks_used", "doubts", "problem")}


def pick_columns(locations: xr.Dataset) -> dict[str, Any]:
    """What is known of each pick of the dataset's events."""
    picks = locations.isel(pick=np.isin(locations.pick_event.values, locations.event.values))
    names = {"event_id": "pick_event", "station": "station", "phase": "phase", "time": "pick_time"}
    columns = {name: picks[variable].values for name, variable in names.items()}
    columns |= {name: picks[name].values.round(4) for name in PER_PICK}
    return columns | {"unused": picks.unused.values}


def records(locations: xr.Dataset) -> list[dict[str, Any]]:
    """A dictionary an event, with a list of its ``picks``; times are ISO 8601 text."""
    level, rows = locations.attrs["level"], _rows(event_columns(locations))
    events: dict[str, Any] = {row["event_id"]: row | {"level": level, "picks": []} for row in rows}
    for pick in _rows(pick_columns(locations)):
        events[pick.pop("event_id")]["picks"].append(pick)
    return list(events.values())


def events_csv(locations: xr.Dataset) -> str:
    """A catalog that ``read_catalog`` reads."""
    columns = event_columns(locations).items()
    return format_table({"depth_km" if name == "depth" else name: v for name, v in columns})


def quakeml(locations: xr.Dataset) -> str:
    """QuakeML 1.2. An event that was not located keeps its picks, and says why."""
    from obspy.core import event as q

    # Identifiers are made from names, so that the same results give the same file.
    catalog = q.Catalog(resource_id="smi:local/gcx/locations")
    for number, record in enumerate(records(locations), start=1):
        name = re.sub(r"[^\w.-]", "_", record["event_id"], flags=re.ASCII)
        root = f"smi:local/gcx/{number}/{name}"
        event = q.Event(resource_id=root)
        event.picks = [_pick(p, f"{root}/pick/{n}") for n, p in enumerate(record["picks"])]
        if note := record["problem"] or record["doubts"]:
            event.comments = [q.Comment(text=note, resource_id=f"{root}/comment")]
        if not record["problem"]:
            event.origins = [_origin(record, root, locations.attrs)]
            event.preferred_origin_id = event.origins[0].resource_id
        catalog.append(event)
    buffer = io.BytesIO()
    catalog.write(buffer, format="QUAKEML")
    return buffer.getvalue().decode()


def _rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    times = np.datetime_as_string(columns["time"], "us")
    lists = {name: values.tolist() for name, values in columns.items()}
    lists["time"] = [None if text == "NaT" else f"{text.removesuffix('000')}Z" for text in times]
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _pick(pick: dict[str, Any], identifier: str) -> Any:
    from obspy.core import event as q

    # XML has no way to hold control characters.
    station = "".join(filter(str.isprintable, pick["station"]))
    codes = station.split(".")[:4] if "." in station else ["", station]
    stream = q.WaveformStreamID(*codes)
    return q.Pick(
        resource_id=identifier, time=pick["time"], waveform_id=stream, phase_hint=pick["phase"]
    )


def _origin(record: dict[str, Any], root: str, settings: dict[str, Any]) -> Any:
    from obspy.core import event as q

    percent, is_fixed = round(100 * settings["level"], 6), bool(settings["depth_fixed"])
    origin = q.Origin(
        resource_id=f"{root}/origin",
        time=record["time"],
        latitude=record["latitude"],
        longitude=record["longitude"],
        depth=1000 * record["depth"],
        depth_type="operator assigned" if is_fixed else "from location",
        method_id="smi:local/gcx/locate",
    )
    origin.time_errors.uncertainty = record["time_error"]
    origin.latitude_errors.uncertainty = record["latitude_error"] / _KM_PER_DEGREE
    parallel = _KM_PER_DEGREE * np.cos(np.radians(record["latitude"]))
    origin.longitude_errors.uncertainty = record["longitude_error"] / parallel
    if not is_fixed:
        above, below = record["depth"] - record["depth_low"], record["depth_high"] - record["depth"]
        origin.depth_errors = q.QuantityError(None, 1000 * above, 1000 * below, percent)
    origin.origin_uncertainty = q.OriginUncertainty(
        min_horizontal_uncertainty=1000 * record["semi_minor"],
        max_horizontal_uncertainty=1000 * record["semi_major"],
        azimuth_max_horizontal_uncertainty=record["ellipse_azimuth"],
        preferred_description="uncertainty ellipse",
        confidence_level=percent,
    )
    origin.quality = q.OriginQuality(
        used_phase_count=record["picks_used"],
        used_station_count=len({pick["station"] for pick in record["picks"] if pick["weight"]}),
        standard_error=record["rms"],
        azimuthal_gap=record["gap"],
        minimum_distance=record["nearest"] / _KM_PER_DEGREE,
    )
    origin.arrivals = [
        q.Arrival(
            resource_id=f"{root}/arrival/{number}",
            pick_id=f"{root}/pick/{number}",
            phase=pick["phase"],
            azimuth=pick["azimuth"],
            distance=pick["distance"] / _KM_PER_DEGREE,
            takeoff_angle=pick["takeoff"],
            time_residual=pick["residual"],
            time_weight=pick["weight"],
        )
        for number, pick in enumerate(record["picks"])
        if np.isfinite(pick["residual"])
    ]
    return origin
