"""Reading a trace from one distance on the clock of another, so that their arrivals coincide."""

from functools import cache

import numba
import numpy as np
import xarray as xr

from gcx.core.arrays import Array
from gcx.earth.model import check_model, make_model
from gcx.earth.rays import first_arrival
from gcx.waveforms.resampling import REACH, kernel

_PHASES = 1024
# The slowest phase velocity that is followed, as a share of that of the first S wave.
_SURFACE_WAVE = 0.85


def arrivals(bank: xr.Dataset, depths: Array, distances: Array) -> tuple[Array, Array]:
    """Times (s) and slownesses (s/km) of P, S and the surface waves, by (depth, distance, 3)."""
    if "vs" in bank.variables:
        model = check_model(bank, velocities_only=True)
    else:
        model = make_model(thickness=[0], vp=[6.1], vs=[3.5], density=[2.7], qp=[600], qs=[300])
    around = distances[:, None] + [0.0, 0.1]
    p, s = (first_arrival(model, phase, depths[:, None, None], around)[0] for phase in "PS")
    p_slowness, s_slowness = (np.diff(time)[..., 0] / 0.1 for time in (p, s))
    times = np.stack([p[..., 0], s[..., 0], s[..., 0] / _SURFACE_WAVE], axis=-1)
    return times, np.stack([p_slowness, s_slowness, s_slowness / _SURFACE_WAVE], axis=-1)


def read_at(traces: Array, positions: Array) -> Array:
    """Band-limited values of traces (term, time) at positions in samples; ends are held."""
    padded = np.pad(np.asarray(traces, np.float32), [(0, 0), (REACH // 2, REACH // 2)], "edge")
    steps = np.round(positions.clip(0, traces.shape[1] - 1) * _PHASES).astype(np.int64)
    return _convolve(padded, steps, _weights())


@cache
def _weights() -> Array:
    lags = np.arange(-REACH // 2, REACH // 2 + 1)
    return np.array([kernel(lags - phase / _PHASES, 1) for phase in range(_PHASES)], np.float32)


@numba.njit(nogil=True, cache=True, fastmath={"reassoc", "contract"})
def _convolve(padded: Array, steps: Array, weights: Array) -> Array:
    phases, taps = weights.shape
    result = np.empty((padded.shape[0], steps.size), np.float32)
    for row in range(padded.shape[0]):
        for sample in range(steps.size):
            window, factors = (
                padded[row, steps[sample] // phases :],
                weights[steps[sample] % phases],
            )
            total = np.float32(0)
            for tap in range(taps):
                total += window[tap] * factors[tap]
            result[row, sample] = total
    return result
