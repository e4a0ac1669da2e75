"""Brune's (1970) circular source: size, stress drop and slip from a displacement spectrum.

Lengths are in km, velocities in km/s, densities in g/cm³ and moments in N·m. Everything broadcasts.
"""

import numpy as np
from numpy.typing import ArrayLike

from gcx.core.arrays import Array
from gcx.core.checks import positive

__all__ = ["average_slip", "moment_from_level", "source_duration", "source_radius", "stress_drop"]

BRUNE = 2.34 / (2 * np.pi)
RIGIDITY = 33.0  # GPa, the customary value for the crust


def source_radius(
    corner_frequency: ArrayLike, velocity: ArrayLike, *, constant: float = BRUNE
) -> Array:
    """r = k·β / fc in km, for fc in Hz and the shear velocity β at the source; k is 0.3724.

    >>> round(float(source_radius(0.2, 3.4)), 1)
    6.3
    """
    frequency = positive(corner_frequency, "corner frequency")
    return constant * positive(velocity, "velocity") / frequency


def stress_drop(moment: ArrayLike, radius: ArrayLike) -> Array:
    """Δσ = 7 M₀ / (16 r³) in MPa, for a circular crack.

    >>> round(float(stress_drop(1.28e17, 6.3)), 2)
    0.22
    """
    return 7 / 16 * positive(moment, "moment") / (1e3 * positive(radius, "radius")) ** 3 / 1e6


def average_slip(moment: ArrayLike, radius: ArrayLike, *, rigidity: ArrayLike = RIGIDITY) -> Array:
    """ū = M₀ / (μ π r²) in m, for the rigidity μ in GPa (which is ρβ² in g/cm³ and km/s)."""
    area = np.pi * (1e3 * positive(radius, "radius")) ** 2
    return positive(moment, "moment") / (1e9 * positive(rigidity, "rigidity") * area)


def source_duration(corner_frequency: ArrayLike) -> Array:
    """T = 1 / fc in s."""
    return 1 / positive(corner_frequency, "corner frequency")


def moment_from_level(
    level: ArrayLike,
    distance: ArrayLike,
    *,
    density: ArrayLike,
    velocity: ArrayLike,
    radiation: ArrayLike = 0.6,
    free_surface: ArrayLike = 2.0,
) -> Array:
    """M₀ = 4π ρ v³ R Ω₀ / (F Rθφ) in N·m, for the low-frequency level Ω₀ in m·s.

    ``distance`` R is hypocentral, or whatever length in km stands for the geometrical spreading.
    """
    medium = 1e3 * positive(density, "density") * (1e3 * positive(velocity, "velocity")) ** 3
    spread = 1e3 * positive(distance, "distance") * positive(level, "spectral level")
    gain = positive(radiation, "radiation coefficient") * positive(free_surface, "surface gain")
    return 4 * np.pi * medium * spread / gain
