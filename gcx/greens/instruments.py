"""Responses of classic seismographs, for comparing with work done on their records."""

import numpy as np
from numpy.typing import ArrayLike

from gcx.core.arrays import Array

_SEISMOMETER_PERIOD, _GALVANOMETER_PERIOD = 15.0, 100.0


def wwssn_long_period(frequencies: ArrayLike) -> Array:
    """The WWSSN 15-100 long-period response to displacement, with a gain of 1 at 15 s.

    Frequencies are in Hz, and the result multiplies ``numpy.fft.rfft`` spectra. Seismometer and
    galvanometer are critically damped and uncoupled: H(s) ∝ s³ / ((s + ω_s)²·(s + ω_g)²).
    """
    seismometer, galvanometer = 2 * np.pi / _SEISMOMETER_PERIOD, 2 * np.pi / _GALVANOMETER_PERIOD
    s = 2j * np.pi * np.asarray(frequencies, float)
    gain = 2 * (seismometer**2 + galvanometer**2) / seismometer
    return gain * s**3 / ((s + seismometer) ** 2 * (s + galvanometer) ** 2)
