"""Instrument responses, evaluated on a few frequencies and interpolated between them."""

from dataclasses import dataclass

import numpy as np
from obspy.core.inventory import Response
from scipy.interpolate import CubicSpline

from gcx.core.arrays import Array
from gcx.waveforms.metadata import UnusableError
from gcx.waveforms.resampling import FAITHFUL
from gcx.waveforms.stages import evaluate_stages
from gcx.waveforms.units import Motion, parse_motion

LOWEST_FREQUENCY = 1 / 500
# A seismometer's response to acceleration peaks at its corner and falls in proportion to frequency
# below it; an accelerometer's never does. At this share of the peak, 60 dB of velocity are lost.
_WEAKEST_LONG_PERIOD = 0.045
# Above the pass band, the most that anything is raised is by the inverse of this.
_WEAKEST_SHORT_PERIOD = 0.01


@dataclass(frozen=True)
class Instrument:
    """Recorded units per m of displacement at some frequencies (Hz), and the band to trust."""

    frequencies: Array
    values: Array
    lowest_frequency: float
    bandwidth: float
    doubt: str = ""

    def __call__(self, frequencies: Array) -> Array:
        """The response; beyond the ends of the table it keeps their values."""
        logarithm = np.log(np.abs(self.values)) + 1j * np.unwrap(np.angle(self.values))
        curve = CubicSpline(np.log(self.frequencies), logarithm)
        return np.exp(curve(np.log(frequencies.clip(self.frequencies[0], self.frequencies[-1]))))


def ideal_instrument(motion: Motion, dt: float) -> Instrument:
    """The response of records that are ground motion already."""
    frequencies = _frequencies(dt)
    values = (2j * np.pi * frequencies) ** motion.order / motion.metres
    return Instrument(frequencies, values, 0.0, FAITHFUL / 2 / dt)


def evaluate_response(response: Response, dt: float) -> Instrument:
    """The response of a channel that is sampled every ``dt`` s."""
    frequencies = _frequencies(dt)
    motion = _input_motion(response)
    values, doubt = _as_stated(response, frequencies, dt, motion)
    values *= ideal_instrument(motion, dt).values
    size = np.abs(values)
    if not (np.isfinite(values).all() and size.all()):
        raise UnusableError("bad response: it is zero or not finite")
    floor = _WEAKEST_SHORT_PERIOD * np.maximum.accumulate(size)
    bandwidth = frequencies[np.argmax(size < floor) if (size < floor).any() else -1]
    acceleration = size / frequencies**2
    strong = frequencies[acceleration >= _WEAKEST_LONG_PERIOD * acceleration.max()]
    values *= np.maximum(floor / size, 1)
    return Instrument(frequencies, values, max(LOWEST_FREQUENCY, strong[0]), bandwidth, doubt)


def _frequencies(dt: float) -> Array:
    """Even in logarithm across the sensor's corners, and even in Hz across the digital filters."""
    top = FAITHFUL / 2 / dt
    return top * np.append(np.geomspace(1e-5 / top, 1 / 6, 160)[:-1], np.linspace(1 / 6, 1, 50))


def _input_motion(response: Response) -> Motion:
    stated = [
        one.input_units
        for one in (*response.response_stages[:1], response.instrument_sensitivity)
        if one
    ]
    if not stated:
        raise UnusableError("no response: the inventory's is empty (fetch it at level=response)")
    motion = next(filter(None, map(parse_motion, stated)), None)
    if motion is None:
        raise UnusableError(
            f"bad response: its input is in {stated[0]}, which is not ground motion"
        )
    return motion


def _as_stated(
    response: Response, frequencies: Array, dt: float, motion: Motion
) -> tuple[Array, str]:
    overall = response.instrument_sensitivity
    if response.response_stages:
        same_units = overall is not None and parse_motion(overall.input_units) == motion
        return evaluate_stages(response, frequencies, dt, check_gain=same_units)
    doubt = "the response is a sensitivity without poles and zeros, and is taken as flat"
    # An accelerometer's is.
    return np.full(
        frequencies.size, overall.value or 0, complex
    ), "" if motion.order == 2 else doubt
