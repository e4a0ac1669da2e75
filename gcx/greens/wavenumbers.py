"""Where the wavenumber integral is sampled, and where it may stop."""

import numpy as np
from scipy import special

from gcx.core.arrays import Array
from gcx.greens.medium import Medium

# Samples over which the spacing closes towards k = 0, and how many lie in that tail.
_KNEE, _TAIL = 3.0, 24
# The integrand is tapered between these decays of S from the source up to the receiver ...
_DECAYS = (10.0, 15.0)
# ... or, if sooner, between these values of k·r past the last pole. A smooth taper there only
# blurs the source over a length far below the distance, which lets a source lie at depth 0.
_PHASES = (40.0, 120.0)
# No surface or interface wave is this many times slower than the slowest body wave.
_SLOWEST_WAVE = 1.5


def spacing(speed: float, distance: float, end: float) -> float:
    """The step in 1/km whose phantom rings of sources, 2π/step apart, stay unheard until ``end``."""
    return 2 * np.pi / (1.1 * (distance + speed * end))


def sample_count(step: float, limit: float) -> int:
    """How many samples reach a wavenumber."""
    return int(limit / step) + _TAIL + 2


def samples(step: float, first: int, count: int) -> tuple[Array, Array]:
    """Wavenumbers from the ``first`` on, and their weights k·dk/2π.

    Even steps from k = 0 would leave an end error, a plane wave that arrives too early and
    spoils static offsets. The trapezoid rule in n, with k ∝ log(1 + exp n), has no end.
    """
    position = (np.arange(first, first + count) - _TAIL) / _KNEE
    wavenumbers = step * _KNEE * np.logaddexp(0, position)
    return wavenumbers, wavenumbers * step * special.expit(position) / (2 * np.pi)


def limits(medium: Medium, laplace: Array, depth: float, distance: float) -> tuple[Array, Array]:
    """Where the taper begins and ends, by frequency, for sources at least so deep and so far."""
    vp, vs = medium.velocities(laplace)
    slowest = np.abs(np.where(medium.vs > 0, vs, vp))
    body = np.abs(laplace)[:, None] / slowest
    bottoms = np.append(medium.tops[1:], np.inf)
    crossed = np.maximum(np.minimum(bottoms, depth) - np.maximum(medium.tops, 0), 0)
    bounds = np.full((2, laplace.size), np.inf)
    if distance > 0:
        bounds = _SLOWEST_WAVE * body.max(axis=1) + np.array(_PHASES)[:, None] / distance
    if depth > 0:
        bounds = np.minimum(bounds, [_decayed(body, crossed, decay) for decay in _DECAYS])
    return bounds[0], bounds[1]


def taper(wavenumbers: Array, begin: Array, end: Array) -> Array:
    """By (frequency, wavenumber): 1 up to ``begin``, 0 from ``end``, three times differentiable."""
    x = np.clip((end[:, None] - wavenumbers) / (end - begin)[:, None], 0, 1)
    square = x * x
    return square * square * (35 + x * (-84 + x * (70 - 20 * x)))


def _decayed(body: Array, crossed: Array, decay: float) -> Array:
    """The k at which Σ thickness·√(k² − k_S²) reaches ``decay``, by bisection."""
    body, crossed = body[:, crossed > 0], crossed[crossed > 0]
    low, high = np.zeros(len(body)), body.max(axis=1) + decay / crossed.sum()
    for _ in range(24):
        middle = (low + high) / 2
        enough = np.sqrt(np.maximum(middle[:, None] ** 2 - body**2, 0)) @ crossed > decay
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    # With a deep source at high frequency the two decays would otherwise all but coincide.
    return high * (1 + decay / 300)
