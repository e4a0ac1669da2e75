"""Herrmann's ten Green's-function terms, and how a moment tensor combines them."""

import numpy as np
from numpy.typing import ArrayLike

from gcx.core.arrays import Array

TERMS = ("ZDD", "RDD", "ZDS", "RDS", "TDS", "ZSS", "RSS", "TSS", "ZEX", "REX")


def term_weights(azimuth: ArrayLike) -> Array:
    """Weights by (..., component Z R T, element Mxx Myy Mzz Mxy Mxz Myz, term).

    The azimuth φ is in degrees clockwise from north and the tensor is north-east-down. With C
    for Z (up) or R (away from the source), and T clockwise from R::

        u_C = Mxx(CSS/2·cos2φ − CDD/6 + CEX/3) + Myy(−CSS/2·cos2φ − CDD/6 + CEX/3)
              + Mzz(CDD/3 + CEX/3) + Mxy·CSS·sin2φ + Mxz·CDS·cosφ + Myz·CDS·sinφ
        u_T = (Mxx − Myy)·TSS/2·sin2φ − Mxy·TSS·cos2φ + Mxz·TDS·sinφ − Myz·TDS·cosφ
    """
    angle = np.radians(np.asarray(azimuth, float))
    cos, sin, cos2, sin2 = np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)
    in_plane = {
        "DD": (-1 / 6, -1 / 6, 1 / 3, 0, 0, 0),
        "DS": (0, 0, 0, 0, cos, sin),
        "SS": (cos2 / 2, -cos2 / 2, 0, sin2, 0, 0),
        "EX": (1 / 3, 1 / 3, 1 / 3, 0, 0, 0),
    }
    transverse = {"DS": (0, 0, 0, 0, sin, -cos), "SS": (sin2 / 2, -sin2 / 2, 0, -cos2, 0, 0)}
    weights = np.zeros((*angle.shape, 3, 6, len(TERMS)))
    for number, term in enumerate(TERMS):
        component, source = term[0], term[1:]
        for element, weight in enumerate((transverse if component == "T" else in_plane)[source]):
            weights[..., "ZRT".index(component), element, number] = weight
    return weights
