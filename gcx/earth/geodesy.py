"""Distances and directions on the WGS84 ellipsoid. Angles are degrees; arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike

from gcx.core.arrays import Array

# The sphere of travel-time tables, plate motions and distances in degrees.
EARTH_RADIUS = 6371.0  # km
KILOMETRES_PER_DEGREE = 111.195

EQUATORIAL_RADIUS = 6378.137  # km
FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)


def distance_azimuth(
    latitude1: ArrayLike, longitude1: ArrayLike, latitude2: ArrayLike, longitude2: ArrayLike
) -> tuple[Array, Array, Array]:
    """Geodesic distance in km, azimuth at point 1 and back-azimuth at point 2, from north.

    Vincenty's (1975) inverse solution: good to a millimetre, except within a degree of the
    antipode, where the distance is good to 0.6% and the azimuths mean little.
    """
    reduced1, reduced2 = (_flatten(value, 1 - FLATTENING) for value in (latitude1, latitude2))
    separation = np.radians(np.subtract(longitude2, longitude1, dtype=float))
    on_sphere = separation
    for _ in range(30):
        arc, azimuth, back_azimuth = _great_circle(reduced1, reduced2, on_sphere)
        sin_crossing = np.cos(reduced1) * np.sin(azimuth)  # of the azimuth at the equator
        cos2_crossing = 1 - sin_crossing**2
        cos_middle = np.cos(2 * np.arctan2(np.tan(reduced1), np.cos(azimuth)) + arc)
        c = FLATTENING / 16 * cos2_crossing * (4 + FLATTENING * (4 - 3 * cos2_crossing))
        series = arc + c * np.sin(arc) * (cos_middle + c * np.cos(arc) * (2 * cos_middle**2 - 1))
        previous, on_sphere = on_sphere, separation + (1 - c) * FLATTENING * sin_crossing * series
        if not np.any(np.abs(on_sphere - previous) > 1e-12):
            break
    distance = _geodesic_length(arc, cos2_crossing, cos_middle)
    return distance, _bearing(azimuth), _bearing(back_azimuth)


def degrees_apart(
    latitude1: ArrayLike, longitude1: ArrayLike, latitude2: ArrayLike, longitude2: ArrayLike
) -> Array:
    """The angle at the Earth's centre, by geocentric latitudes, as travel-time tables take it."""
    first, second = (_flatten(value, (1 - FLATTENING) ** 2) for value in (latitude1, latitude2))
    separation = np.radians(np.subtract(longitude2, longitude1, dtype=float))
    return np.degrees(_great_circle(first, second, separation)[0])


def displace(
    latitude: ArrayLike, longitude: ArrayLike, north: ArrayLike, east: ArrayLike
) -> tuple[Array, Array]:
    """The latitude and longitude reached by a straight move of so many km north and east.

    Made on the sphere that fits the ellipsoid at the start: good to 10 m in 100 km, at a pole too.
    """
    start = np.radians(np.asarray(latitude, float))
    w = np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(start) ** 2)
    northward = np.asarray(north) * w**3 / (EQUATORIAL_RADIUS * (1 - _ECCENTRICITY_SQUARED))
    eastward = np.asarray(east) * w / EQUATORIAL_RADIUS
    arc = np.hypot(northward, eastward)
    shrink = np.sinc(arc / np.pi)
    x = np.cos(arc) * np.cos(start) - shrink * northward * np.sin(start)
    y = shrink * eastward
    z = np.cos(arc) * np.sin(start) + shrink * northward * np.cos(start)
    turned = np.asarray(longitude) + np.degrees(np.arctan2(y, x))
    return np.degrees(np.arctan2(z, np.hypot(x, y))), wrap_longitude(turned)


def wrap_longitude(longitude: ArrayLike) -> Array:
    """A longitude, or a difference of two, in [−180, 180)."""
    return (np.asarray(longitude, float) + 180) % 360 - 180


def azimuthal_gap(azimuths: ArrayLike) -> float:
    """The widest angle, seen from the source, that holds no station."""
    around = np.sort(np.ravel(azimuths) % 360)
    return float(np.diff(around, append=around[0] + 360).max())


def _flatten(latitude: ArrayLike, ratio: float) -> Array:
    return np.arctan(ratio * np.tan(np.radians(np.asarray(latitude, float))))


def _bearing(radians: Array) -> Array:
    # Twice, because a tiny negative angle first rounds to 360.
    return np.degrees(radians) % 360 % 360


def _great_circle(first: Array, second: Array, separation: Array) -> tuple[Array, Array, Array]:
    """Arc, azimuth and back-azimuth between two latitudes on a sphere, in radians."""
    sin1, cos1, sin2, cos2 = np.sin(first), np.cos(first), np.sin(second), np.cos(second)
    sine, cosine = np.sin(separation), np.cos(separation)
    east, north = cos2 * sine, cos1 * sin2 - sin1 * cos2 * cosine
    arc = np.arctan2(np.hypot(east, north), sin1 * sin2 + cos1 * cos2 * cosine)
    back_azimuth = np.arctan2(cos1 * sine, cos1 * sin2 * cosine - sin1 * cos2) + np.pi
    return arc, np.arctan2(east, north), back_azimuth


def _geodesic_length(arc: Array, cos2_crossing: Array, cos_middle: Array) -> Array:
    u2 = cos2_crossing * _ECCENTRICITY_SQUARED / (1 - _ECCENTRICITY_SQUARED)
    a = 1 + u2 / 16384 * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)))
    b = u2 / 1024 * (256 + u2 * (-128 + u2 * (74 - 47 * u2)))
    third = b / 6 * cos_middle * (4 * np.sin(arc) ** 2 - 3) * (4 * cos_middle**2 - 3)
    second = b / 4 * (np.cos(arc) * (2 * cos_middle**2 - 1) - third)
    return (
        EQUATORIAL_RADIUS * (1 - FLATTENING) * a * (arc - b * np.sin(arc) * (cos_middle + second))
    )
