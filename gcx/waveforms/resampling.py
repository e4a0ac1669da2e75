"""Band-limited interpolation, with an anti-alias filter when samples are thinned."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import special

from gcx.core.arrays import Array
from gcx.waveforms.stretches import finite_stretches

# The share of the Nyquist frequency that resampling leaves untouched (to 1e-4).
FAITHFUL = 0.8
# Half the length of the thinning kernel, in output samples; interpolation needs half as much.
REACH = 32
KAISER_SHAPE = 10.0
# Output samples whose offsets from the input agree to 1/PHASES of a sample share their weights.
PHASES = 8192
# In samples: rounding must not put a time that lies on a trace's end outside it.
SLACK = 1e-4


def resample(traces: ArrayLike, start: float, dt: float, times: ArrayLike) -> Array:
    """Values at ``times`` (s) of traces sampled at ``start + dt * n`` along the last axis.

    A windowed sinc, so no arrival moves. Where ``times`` are further apart than ``dt``, what
    lies above their Nyquist frequency is removed first. Times outside a finite stretch of a trace
    give NaN; near its ends a stretch is taken to keep its first and last values.
    """
    given = np.asarray(traces, dtype=float)
    positions = (np.atleast_1d(np.asarray(times, dtype=float)) - start) / dt
    thinning = float(np.median(np.abs(np.diff(positions)))) if positions.size > 1 else 1.0
    rows = given.reshape(int(np.prod(given.shape[:-1])), given.shape[-1])
    result = np.full((len(rows), positions.size), np.nan)
    for members, samples in finite_stretches(rows):
        inside = (positions >= samples.start - SLACK) & (positions <= samples.stop - 1 + SLACK)
        if inside.any():
            result[np.ix_(members, inside)] = _interpolate(
                rows[members, samples], positions[inside] - samples.start, thinning
            )
    return result.reshape(*given.shape[:-1], positions.size)


def kernel(lags: Array, thinning: float) -> Array:
    """Weights, summing to 1, of the input samples ``lags`` samples from an output sample."""
    # Cutting midway between FAITHFUL and Nyquist lets nothing fold back.
    cutoff = (1 + FAITHFUL) / 2 / thinning if thinning > 1 + SLACK else 1.0
    inside = np.clip(1 - (lags / _reach(thinning)) ** 2, 0, None)
    weights = np.sinc(cutoff * lags) * (special.i0(KAISER_SHAPE * np.sqrt(inside)) - 1)
    return weights / weights.sum()


def _reach(thinning: float) -> int:
    return int(np.ceil(REACH * thinning - SLACK)) if thinning > 1 + SLACK else REACH // 2


def _interpolate(rows: Array, positions: Array, thinning: float) -> Array:
    before, phases = np.divmod(np.round(positions * PHASES).astype(np.int64), PHASES)
    before = before.clip(0, rows.shape[1] - 1)
    if thinning <= 1 + SLACK and not phases.any():
        return rows[:, before]
    reach = _reach(thinning)
    padded = np.pad(rows, [(0, 0), (reach, reach)], mode="edge")
    windows = sliding_window_view(padded, 2 * reach + 1, axis=1)
    result = np.empty((len(rows), positions.size))
    order = np.argsort(phases, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(phases[order])) + 1):
        offset = np.mean(positions[group] - before[group])
        weights = kernel(np.arange(-reach, reach + 1) - offset, thinning)
        result[:, group] = np.einsum("rtw,w->rt", windows[:, _as_slice(before[group])], weights)
    return result


def _as_slice(indices: Array) -> slice | Array:
    """Evenly spaced indices as a slice, which selects without copying."""
    steps = np.diff(indices)
    if steps.size and steps[0] > 0 and (steps == steps[0]).all():
        return slice(indices[0], indices[-1] + 1, steps[0])
    return indices
