"""First motions against every orientation: FPFIT's misfit, and the likelihood behind its region."""

from collections.abc import Mapping
from typing import NamedTuple

import numba
import numpy as np

from gcx.core.arrays import Array
from gcx.source.planes import fault_vectors
from gcx.source.radiation import p_radiation, ray_direction
from gcx.source.tensors import tensor_from_plane

# The share of wrong picks among those of full weight.
BEST_ERROR_RATE = 0.05
# Further shares of wrong picks that an event may have, and how likely each is beforehand. What
# is left of the probability is that the picks say nothing at all.
EXTRA_ERRORS, EXTRA_ERROR_PRIOR = np.array([0.0, 0.1, 0.25]), np.array([0.7, 0.17, 0.08])
# A phantom pick of this weight, half wrong, makes the perfect fit farthest from the picks the best.
_TIE_BREAK = 1e-6
# So many factors of at most 2 cannot overflow.
_PICKS_AT_ONCE = 256


class Motions(NamedTuple):
    """One event's picks. Angles are in degrees; ``spread`` is a ray's standard error."""

    azimuth: Array
    takeoff: Array
    polarity: Array
    weight: Array
    spread: Array


def error_rate(weight: Array) -> Array:
    """The share r of wrong picks that a weight stands for; FPFIT's w is 1/√(r(1 − r)) − 2."""
    full = (BEST_ERROR_RATE * (1 - BEST_ERROR_RATE)) ** -0.5 - 2
    return (1 - np.sqrt(1 - 4 / (full * weight + 2) ** 2)) / 2


def pick_terms(motions: Motions, tensor: Array) -> tuple[Array, Array]:
    """Each pick's weight w·√|A| under unit tensors (..., 6), and whether its sign is wrong.

    The misfit is the share of that weight which is wrong: the slow form of :func:`misfits`.
    """
    amplitude = p_radiation(tensor[..., None, :], motions.azimuth, motions.takeoff)
    return motions.weight * np.sqrt(np.abs(amplitude)), amplitude * motions.polarity < 0


def misfits(motions: Motions, axes: Mapping[str, Array], **source_type: float) -> Array:
    """FPFIT's misfit by (strike, dip, rake), in float32, for one source type on the lune."""
    # Turned so that the slip is along x and the normal along y, any tensor has three values.
    upright = tensor_from_plane(0, 90, 0, **source_type)
    planes, rakes = _geometry(axes)
    rays = ray_direction(motions.azimuth, motions.takeoff)
    result = _misfits(planes, rakes, rays, 1.0 * motions.polarity, 1.0 * motions.weight, upright)
    return result.reshape(axes["strike"].size, axes["dip"].size, -1)


def log_likelihoods(motions: Motions, axes: Mapping[str, Array]) -> Array:
    """ln of how much likelier each double couple makes the picks than tossing a coin would.

    A pick is wrong at its error rate, and also when its ray truly lies across a nodal plane.
    """
    planes, rakes = _geometry(axes)
    rays = ray_direction(motions.azimuth, motions.takeoff)
    trust = np.outer(motions.polarity * (1 - 2 * error_rate(motions.weight)), 1 - 2 * EXTRA_ERRORS)
    # Errors follow a parabola, whose half width is √5 standard deviations.
    sharpness = 1 / (5**0.5 * np.radians(motions.spread))
    total = np.zeros((len(planes), EXTRA_ERRORS.size, rakes.shape[1]))
    for first in range(0, len(rays), _PICKS_AT_ONCE):
        some = slice(first, first + _PICKS_AT_ONCE)
        total += np.log(_likelihoods(planes, rakes, rays[some], trust[some], sharpness[some]))
    peak = np.maximum(total.max(axis=1), 0)
    mixed = EXTRA_ERROR_PRIOR @ np.exp(total - peak[:, None])
    mixed += (1 - EXTRA_ERROR_PRIOR.sum()) * np.exp(-peak)
    return (peak + np.log(mixed)).reshape(axes["strike"].size, axes["dip"].size, -1)


def _geometry(axes: Mapping[str, Array]) -> tuple[Array, Array]:
    """Each plane's normal, strike and up-dip vectors, and the cosines and sines of the rakes."""
    normal, along = fault_vectors(axes["strike"][:, None], axes["dip"], 0)
    rake = np.radians(axes["rake"], dtype=float)
    planes = np.stack([normal, along, np.cross(normal, along)], -2).reshape(-1, 3, 3)
    return planes, np.array([np.cos(rake), np.sin(rake)])


@numba.njit(nogil=True, cache=True, inline="always")
def _dot(first: Array, second: Array) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _misfits(
    planes: Array, rakes: Array, rays: Array, polarity: Array, weight: Array, upright: Array
) -> Array:
    count = rakes.shape[1]
    result = np.empty((len(planes), count), np.float32)
    wrong, total = np.empty(count), np.empty(count)
    in_plane, null, shear = upright[0] - upright[2], upright[2], 2 * upright[3]
    for number in range(len(planes)):
        for k in range(count):
            wrong[k], total[k] = _TIE_BREAK / 2, _TIE_BREAK
        for pick in range(len(rays)):
            normal = _dot(planes[number, 0], rays[pick])
            along, up = _dot(planes[number, 1], rays[pick]), _dot(planes[number, 2], rays[pick])
            sign, factor = polarity[pick], weight[pick]
            for k in range(count):
                slip = rakes[0, k] * along + rakes[1, k] * up
                amplitude = null + in_plane * (normal**2 + slip**2) + shear * normal * slip
                share = factor * np.sqrt(abs(amplitude))
                total[k] += share
                wrong[k] += share if amplitude * sign < 0 else 0.0
        for k in range(count):
            result[number, k] = wrong[k] / total[k]
    return result


@numba.njit(nogil=True, cache=True, inline="always")
def _mean_sign(offset: float) -> float:
    offset = min(max(offset, -1.0), 1.0)
    return offset * (1.5 - 0.5 * offset * offset)


@numba.njit(nogil=True, cache=True, fastmath=True)
def _likelihoods(planes: Array, rakes: Array, rays: Array, trust: Array, sharpness: Array) -> Array:
    count = rakes.shape[1]
    result = np.ones((len(planes), trust.shape[1], count))
    expected = np.empty(count)
    for number in range(len(planes)):
        for pick in range(len(rays)):
            side = _mean_sign(sharpness[pick] * _dot(planes[number, 0], rays[pick]))
            along = sharpness[pick] * _dot(planes[number, 1], rays[pick])
            up = sharpness[pick] * _dot(planes[number, 2], rays[pick])
            for k in range(count):
                expected[k] = side * _mean_sign(rakes[0, k] * along + rakes[1, k] * up)
            for case in range(trust.shape[1]):
                factor, row = trust[pick, case], result[number, case]
                for k in range(count):
                    row[k] *= 1 + factor * expected[k]
    return result
