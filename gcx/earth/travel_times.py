"""First P and S arrivals in ak135, interpolated along the travel-time curves of ObsPy's TauP."""

import threading
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gcx.core.arrays import Array
from gcx.core.errors import GcxError

EARTH_RADIUS = 6371.0
DEEPEST = 800.0

# Distances in degrees whose first rays turn in the lower mantle, and the width in degrees over
# which the kinks of a piecewise linear model are averaged out of dp/dΔ.
_LOWER_MANTLE = np.arange(26, 96.1, 0.25)
_SMOOTHING = 2.5
_TAUP_LOCK = threading.Lock()


def teleseismic_arrival(phase: str, depth: ArrayLike, degrees: ArrayLike) -> tuple[Array, Array]:
    """Travel time in s and ray parameter in s/km at the surface, for the first "P" or "S".

    Depth in km broadcasts with distance in degrees. Past the core's shadow the wave is the
    diffracted one.
    """
    time, slowness = _by_depth(_arrival, 2, phase, depth, degrees)
    return time, slowness


def ray_parameter_slope(phase: str, depth: ArrayLike, degrees: ArrayLike) -> Array:
    """dp/dΔ in s/km per radian, smooth in distance, between about 28° and 94°."""
    return _by_depth(_slope, 1, phase, depth, degrees)[0]


def _by_depth(
    work: Callable[[str, float, Array], Any],
    outputs: int,
    phase: str,
    depth: ArrayLike,
    degrees: ArrayLike,
) -> Array:
    if phase not in ("P", "S"):
        raise GcxError(f"There are no travel times for phase '{phase}': use P or S.")
    depths, distances = np.broadcast_arrays(np.asarray(depth, float), np.asarray(degrees, float))
    results = np.empty((outputs, *depths.shape))
    for value in np.unique(depths):
        if not 0 <= value <= DEEPEST:
            raise GcxError(f"Depth {value:g} km has no travel times: use 0 to {DEEPEST:g} km.")
        chosen = depths == value
        results[:, chosen] = work(phase, float(value), distances[chosen])
    return results


def _arrival(phase: str, depth: float, degrees: Array) -> tuple[Array, Array]:
    """The earliest of the curve's segments at each distance, p being linear along a segment."""
    begin, end, time, slowness, slope = _segments(phase, depth)
    results = np.full((2, degrees.size), np.nan)
    for first in range(0, degrees.size, 2048):
        angle = np.radians(degrees[first : first + 2048])[:, None]
        along = angle - begin
        times = time + along * (slowness + along * slope / 2)
        times[~(along * (angle - end) <= 0)] = np.inf
        best = times.argmin(axis=1)
        rows = np.arange(best.size)
        found = times[rows, best], (slowness[best] + along[rows, best] * slope[best]) / EARTH_RADIUS
        results[:, first : first + 2048] = np.where(np.isfinite(found[0]), found, np.nan)
    return results[0], results[1]


def _slope(phase: str, depth: float, degrees: Array) -> Array:
    """The slope of a line fitted to p(Δ) with Gaussian weights around each distance."""
    _, slowness = _arrival(phase, depth, _LOWER_MANTLE)
    weights = np.exp(-0.5 * ((_LOWER_MANTLE - degrees[:, None]) / _SMOOTHING) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    offsets = np.radians(_LOWER_MANTLE - (weights @ _LOWER_MANTLE)[:, None])
    return (weights * offsets) @ slowness / (weights * offsets**2).sum(axis=1)


@lru_cache(maxsize=1024)
def _segments(phase: str, depth: float) -> Array:
    """Each segment's first and last distance in radians, first time, first p, and dp/dΔ."""
    from obspy.taup.seismic_phase import SeismicPhase

    with _TAUP_LOCK:
        # TauP cannot split a layer within a metre or so of its top.
        model = _ak135().depth_correct(round(depth, 2))
        curves = [SeismicPhase(name, model) for name in (phase.lower(), phase, f"{phase}diff")]
    rows = []
    for curve in curves:
        if curve.dist is None or len(curve.dist) < 2:
            continue
        distance, time, slowness = np.array([curve.dist, curve.time, curve.ray_param])
        if curve.name.endswith("diff"):
            distance[-1] = np.pi
        kept = np.diff(distance) != 0
        slope = np.diff(slowness)[kept] / np.diff(distance)[kept]
        starts = (values[:-1][kept] for values in (time, slowness))
        rows.append([distance[:-1][kept], distance[1:][kept], *starts, slope])
    return np.concatenate(rows, axis=1)


@cache
def _ak135() -> Any:
    # Imported late: it takes most of a second, and regional work never needs it.
    from obspy.taup.tau_model import TauModel

    return TauModel.from_file("ak135", cache=False)
