"""The compiled search for the first arrival in flat layers.

The top layer goes on upwards and the last one downwards, so either end of a ray may be anywhere.
"""

import numba
import numpy as np

from gcx.core.arrays import Array


@numba.njit(nogil=True, cache=True)
def trace_first_arrivals(
    tops: Array, speeds: Array, waves: Array, sources: Array, receivers: Array, distances: Array
) -> Array:
    """Rows of time, ∂time/∂distance and ∂time/∂(source depth), one column a ray.

    ``speeds`` is (wave, layer), ``waves`` indexes it, and ``sources`` and ``receivers`` are depths.
    """
    result = np.empty((3, distances.size))
    crossed = np.empty(tops.size)
    for ray in range(distances.size):
        speed, source, receiver = speeds[waves[ray]], sources[ray], receivers[ray]
        upper, lower = min(source, receiver), max(source, receiver)
        # A source on an interface is in the layer below it.
        start = 0
        for layer in range(tops.size):
            crossed[layer] = _overlap(tops, layer, upper, lower)
            if tops[layer] <= source:
                start = layer
        time, slowness = _direct_wave(crossed, speed, distances[ray], speed[start])
        downwards = receiver > source
        for refractor in range(1, tops.size):
            if tops[refractor] >= lower:
                head = _head_wave(tops, speed, refractor, source, receiver, distances[ray])
                if head < time:
                    time, slowness, downwards = head, 1 / speed[refractor], True
        vertical = np.sqrt(max(1 / speed[start] ** 2 - slowness**2, 0.0))
        result[0, ray] = time
        result[1, ray] = slowness
        result[2, ray] = -vertical if downwards else vertical
    return result


@numba.njit(nogil=True, cache=True)
def _overlap(tops: Array, layer: int, upper: float, lower: float) -> float:
    """How much of a layer lies between two depths."""
    top = upper if layer == 0 else max(tops[layer], upper)
    bottom = lower if layer == tops.size - 1 else min(tops[layer + 1], lower)
    return max(bottom - top, 0.0)


@numba.njit(nogil=True, cache=True)
def _direct_wave(
    crossed: Array, speed: Array, distance: float, level_speed: float
) -> tuple[float, float]:
    """Time and ray parameter through the given thickness of each layer."""
    fastest = 0.0
    for layer in range(crossed.size):
        if crossed[layer] > 1e-12:
            fastest = max(fastest, speed[layer])
    if fastest == 0:
        return distance / level_speed, 1 / level_speed
    # Range is a concave function of the ray's tangent in the fastest layer, so Newton's method
    # climbs to the answer from 0 without ever overshooting.
    tangent = 0.0
    for _ in range(100):
        reach = slope = 0.0
        for layer in range(crossed.size):
            if crossed[layer] > 1e-12:
                ratio = speed[layer] / fastest
                spread = 1 + tangent**2 * (1 - ratio**2)
                share = crossed[layer] * ratio / np.sqrt(spread)
                reach += share * tangent
                slope += share / spread
        if distance - reach < 1e-9:
            break
        tangent += (distance - reach) / slope
    slowness = tangent / np.sqrt(1 + tangent**2) / fastest
    time = slowness * distance
    for layer in range(crossed.size):
        time += crossed[layer] * np.sqrt(max(1 / speed[layer] ** 2 - slowness**2, 0.0))
    return time, slowness


@numba.njit(nogil=True, cache=True)
def _head_wave(
    tops: Array, speed: Array, refractor: int, source: float, receiver: float, distance: float
) -> float:
    """The time along the top of a layer; infinite if no such wave reaches this distance."""
    slowness = 1 / speed[refractor]
    time, critical_distance = slowness * distance, 0.0
    for layer in range(refractor):
        legs = _overlap(tops, layer, source, tops[refractor])
        legs += _overlap(tops, layer, receiver, tops[refractor])
        if legs > 0:
            if speed[layer] >= speed[refractor]:
                return np.inf
            vertical = np.sqrt(1 / speed[layer] ** 2 - slowness**2)
            time += legs * vertical
            critical_distance += legs * slowness / vertical
    return time if distance >= critical_distance else np.inf
