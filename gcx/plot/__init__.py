"""Figures. One-panel functions take and return axes; the others take and return a figure.

Without one they draw on pyplot's. Names load on first use.
"""

from importlib import import_module
from typing import Any

# No module may share its name with a function: importing it would hide the function.
_HOMES = {
    "beachball": "focal_sphere",
    "station_beachball": "station_sphere",
    "fuzzy_beachball": "fuzzy",
    "waveform_fits": "fits",
    "depth_profile": "depths",
    "misfit_slice": "slices",
    "misfit_slices": "slices",
    "marginals": "posteriors",
    "lune": "source_types",
    "station_map": "maps",
    "catalog_map": "maps",
    "pole_region": "tectonics",
    "moment_release": "tectonics",
    "location_summary": "locations",
    "b_value_summary": "sequences",
    "zone_summary": "sequences",
    "depth_section": "sequences",
    "body_wave_fits": "bodywave",
    "variance_curve": "bodywave",
    "time_function": "bodywave",
    "first_motions": "polarity_spheres",
    "station_spectra": "source_spectra",
    "network_spectrum": "source_spectra",
}

__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
