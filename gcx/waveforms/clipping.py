"""Finding where a record first ran into the limit of its sensor or digitiser."""

from typing import NamedTuple

import numpy as np

from gcx.core.arrays import Array
from gcx.waveforms.stretches import runs

DIGITISER_BITS = (24, 26, 32)
# Broadband sensors are matched to their digitiser and turn non-linear before it fills: many swing
# ±16 V into a ±20 V input.
LINEAR_SHARE = 0.8
# The anti-alias filter overshoots a clipped wave, which then passes full scale a little.
_OVERSHOOT = 1.15
# Near a rounded peak, the samples within a depth d of the top grow as √d: a band _WIDER times as
# deep holds six times as many. At a flat top it holds hardly more.
_WIDER = 40
_FLAT_SHARE = 0.6
_RIPPLE = 1e-3
_FEWEST_COUNTS = 200


class Clip(NamedTuple):
    sample: int
    cause: str


def find_clipping(values: Array, *, counts: bool, limit: float | None = None) -> Clip | None:
    """The first clipped sample, or None. ``limit``, if given, replaces the full-scale rule."""
    found = [_flat_top(sign * values, counts) for sign in (1, -1)]
    if limit is not None:
        found.append(_beyond(values, limit, f"beyond the limit of {limit:g}"))
    elif counts and np.array_equal(values, values.round()):
        peak = np.abs(values).max()
        bits = next((bits for bits in DIGITISER_BITS if peak <= _OVERSHOOT * 2 ** (bits - 1)), 0)
        if bits:
            cause = f"over {LINEAR_SHARE:.0%} of a {bits}-bit digitiser's range"
            found.append(_beyond(values, LINEAR_SHARE * 2 ** (bits - 1), cause))
    return min(filter(None, found), default=None)


def _beyond(values: Array, limit: float, cause: str) -> Clip | None:
    over = np.abs(values) >= limit
    return Clip(int(over.argmax()), cause) if over.any() else None


def _flat_top(values: Array, counts: bool) -> Clip | None:
    """Samples piled up at the highest value, or within a small ripple of it."""
    depth = values.max() - values
    typical = values[:: max(1, values.size // 2000)]
    height = values.max() - np.median(typical)
    if height <= (_FEWEST_COUNTS if counts else 0):
        return None
    near = depth[depth <= _WIDER * _RIPPLE * height]
    # A count or the last digit of single precision, whichever is the larger step.
    step = max(0.5 if counts else 0, 2e-7 * height)
    for tolerance, fewest in ((step, 3), (_RIPPLE * height, 8))[: 2 if counts else 1]:
        piled = np.count_nonzero(near <= tolerance)
        if piled >= fewest and piled > _FLAT_SHARE * np.count_nonzero(near <= _WIDER * tolerance):
            top = depth <= tolerance
            if _is_a_limit(values, top, counts):
                return Clip(int(top.argmax()), "flat tops")
    return None


def _is_a_limit(values: Array, top: Array, counts: bool) -> bool:
    """Tell a limit from a steady oscillation, a static offset or a noise-free boxcar."""
    tops = runs(top)
    if not counts and (top[-1] or np.mean(np.diff(values[~top]) == 0) > 0.2):
        return False
    if max(run.stop - run.start for run in tops) >= 3:
        return True
    return len(tops) < 3 or np.unique(np.diff([run.start for run in tops])).size > min(
        3, len(tops) - 2
    )
