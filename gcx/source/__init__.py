"""Mechanism and tensor algebra on NumPy arrays. Angles are in degrees, moments in N·m."""

from gcx.source import brune
from gcx.source.magnitudes import moment_from_magnitude, moment_magnitude
from gcx.source.planes import auxiliary_plane, normalise_plane, slip_vector
from gcx.source.radiation import p_radiation, sh_radiation
from gcx.source.tensors import (
    decompose,
    from_up_south_east,
    kagan_angle,
    lune_coordinates,
    planes_from_tensor,
    principal_axes,
    scalar_moment,
    tensor_from_plane,
    to_up_south_east,
)

__all__ = [
    "auxiliary_plane",
    "brune",
    "decompose",
    "from_up_south_east",
    "kagan_angle",
    "lune_coordinates",
    "moment_from_magnitude",
    "moment_magnitude",
    "normalise_plane",
    "p_radiation",
    "planes_from_tensor",
    "principal_axes",
    "scalar_moment",
    "sh_radiation",
    "slip_vector",
    "tensor_from_plane",
    "to_up_south_east",
]
