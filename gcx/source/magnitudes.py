"""Moment magnitude."""

import numpy as np
from numpy.typing import ArrayLike

from gcx.core.arrays import Array
from gcx.core.errors import GcxError, suggest

# ⅔·log₁₀M₀[dyn·cm] − 10.7 is ⅔(log₁₀M₀[N·m] − 9.05).
_OFFSETS = {"iaspei": 9.1, "hanks-kanamori": 9.05}


def moment_magnitude(moment: ArrayLike, *, convention: str = "iaspei") -> Array:
    """Mw = ⅔(log₁₀M₀ − 9.1) for M₀ in N·m; ``"hanks-kanamori"`` gives 0.03 more.

    >>> round(float(moment_magnitude(10**18.1)), 6)
    6.0
    """
    moment = np.asarray(moment, float)
    if np.any(moment < 0):
        raise GcxError(f"A moment of {moment.min():g} N·m has no magnitude: give a positive one.")
    with np.errstate(divide="ignore"):
        return 2 / 3 * (np.log10(moment) - _offset(convention))


def moment_from_magnitude(magnitude: ArrayLike, *, convention: str = "iaspei") -> Array:
    """M₀ in N·m: the inverse of :func:`moment_magnitude`."""
    return 10 ** (1.5 * np.asarray(magnitude, float) + _offset(convention))


def _offset(convention: str) -> float:
    if convention not in _OFFSETS:
        raise GcxError(
            f"Unknown magnitude convention '{convention}': {suggest(convention, _OFFSETS)}"
        )
    return _OFFSETS[convention]
