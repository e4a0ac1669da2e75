"""The one band-pass, for records and Green's functions alike."""

from collections.abc import Sequence
from functools import lru_cache
from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, signal

from gcx.core.arrays import Array
from gcx.core.errors import GcxError
from gcx.waveforms.stretches import finite_stretches

MOST_CORNERS = 12
# A central difference this wide is within 1% of the true derivative up to 0.7 of Nyquist.
DIFFERENCE_REACH = 16


def band_pass(
    traces: ArrayLike,
    dt: float,
    band: Sequence[float],
    *,
    corners: int = 4,
    zerophase: bool = False,
    derivative: int = 0,
) -> Array:
    """Butterworth band-pass (``band`` in Hz, ``dt`` in s) along the last axis.

    ``corners`` and ``zerophase`` are ObsPy's: a zero-phase filter is the same filter run forwards
    and then backwards. ``derivative`` 1 or 2 turns displacement into velocity or acceleration.

    Each finite stretch is filtered alone and NaN stays NaN. A stretch is taken to have rested at
    its first value for ever, and nothing is assumed beyond its end, so neither an offset at the
    start nor a static displacement or drift at the end rings. A zero-phase result is incomplete
    within about one long period of the end. The operation is linear.
    """
    if derivative not in (0, 1, 2):
        raise GcxError(f"derivative {derivative} is not offered: give 0, 1 or 2.")
    low, high = _checked_band(band, dt)
    sections = _design(low, high, float(dt), corners)
    given = np.asarray(traces, dtype=float)
    rows = given.reshape(int(np.prod(given.shape[:-1])), given.shape[-1])
    result = np.full(rows.shape, np.nan)
    for members, samples in finite_stretches(rows):
        part = rows[members, samples]
        part -= part[:, :1].copy()
        part = signal.sosfilt(sections, part)
        if zerophase:
            part = signal.sosfilt(sections, part[:, ::-1])[:, ::-1]
        for _ in range(derivative):
            part = _differentiate(part) / dt
        result[members, samples] = part
    return result.reshape(given.shape)


def _checked_band(band: Sequence[float], dt: float) -> tuple[float, float]:
    if len(band) != 2 or not 0 < band[0] < band[1]:
        raise GcxError(
            f"band {[float(edge) for edge in band]} is not a pass band: "
            "give [low, high] in Hz, with 0 < low < high."
        )
    if not 0 < dt * band[1] < 0.5:
        raise GcxError(
            f"The band reaches {band[1]:g} Hz, which samples {dt:g} s apart do not hold: "
            f"lower the band, or take a dt of at most {0.4 / band[1]:.3g} s."
        )
    return float(band[0]), float(band[1])


@lru_cache(maxsize=64)
def _design(low: float, high: float, dt: float, corners: int) -> Array:
    if corners not in range(1, MOST_CORNERS + 1):
        raise GcxError(f"corners = {corners} is no filter order: give 1 to {MOST_CORNERS}.")
    return signal.butter(corners, (low, high), "bandpass", fs=1 / dt, output="sos")


def _differentiate(rows: Array) -> Array:
    """The derivative per sample."""
    reach = DIFFERENCE_REACH
    steps = range(1, reach + 1)
    after = np.array([-((-1) ** k) * comb(2 * reach, reach + k) / k for k in steps])
    stencil = np.concatenate([-after[::-1], [0], after]) / comb(2 * reach, reach)
    padded = np.pad(rows, [(0, 0), (reach, reach)], mode="reflect", reflect_type="odd")
    return ndimage.correlate1d(padded, stencil)[:, reach:-reach]
