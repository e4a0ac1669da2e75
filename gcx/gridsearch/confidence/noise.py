"""Placeholder until calibrated."""

from typing import NamedTuple


class Noise(NamedTuple):
    scale: float
    tails: float


def estimate_noise(cube, best):
    return Noise(float(cube.misfit.isel(best)) / 40, 8.0)
