"""From what an instrument recorded to ground displacement, without edges that make filters ring.

The usual recipe (detrend, taper both ends, divide under a zero-phase pre-filter) spreads
long-period energy back to the first sample, and a causal filter then rings from there. Here the
record starts from rest, and the division is exact and causal; the drift that this leaves is taken
out with a curve that starts from rest too.
"""

from dataclasses import replace

import numpy as np
from scipy import fft, signal, sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import spsolve

from gcx.core.arrays import Array
from gcx.waveforms.resampling import FAITHFUL, REACH, SLACK, resample
from gcx.waveforms.responses import Instrument
from gcx.waveforms.stretches import Stretch

# The ramp covers this share of the noise before P, and no more than so many seconds.
RAMP_SHARE = 1 / 3
LONGEST_RAMP = 40.0
FEWEST_QUIET_SAMPLES = 10
# Fewer seconds of noise than this do not fix an accelerometer's baseline.
SHORT_LEAD = 10.0
# White noise, integrated twice, seems to run away by some hundred times its scatter.
_CLEAR_RUNAWAY = 1000
# More than any instrument has zeros at the origin: a seismometer has three, a DC filter adds one.
_INTEGRATIONS = 5
# Nepers by which the leaky integrators decay over the length of a record.
_LEAK = 25.0
_KNOTS_PER_PERIOD = 12


def restitute(
    record: Stretch,
    instrument: Instrument | float,
    *,
    quiet_until: float,
    dt: float,
    lowest_frequency: float,
) -> Stretch:
    """Displacement in m, on multiples of ``dt``, over the span of an unbroken record.

    ``instrument`` is a number, in m per unit, if the record is displacement already.
    ``quiet_until`` is a time before which no wave of the event can have arrived. Drift slower
    than ``lowest_frequency`` (Hz) is taken out, unless that is 0.
    """
    times = _multiples(record.start, record.end, dt)
    if not times.size:
        return Stretch(record.start, dt, times)
    quiet = min(int((quiet_until - record.start) / record.dt), record.values.size)
    from_rest = quiet >= FEWEST_QUIET_SAMPLES
    if from_rest:
        record = _start_from_rest(record, quiet, drifting=not isinstance(instrument, Instrument))
    if isinstance(instrument, Instrument):
        if instrument.lowest_frequency and not from_rest:
            record = replace(record, values=record.values - _level(record.values))
        values = _sample(_deconvolve(_padded_and_thinned(record, dt), instrument), times)
        if from_rest and (lead := quiet * record.dt) < SHORT_LEAD:
            noise = np.ptp(record.values[:quiet]) / _accelerometer_gain(instrument)
            values -= _runaway(values, times - record.start, noise, lead)
    else:
        values = instrument * _sample(record, times)
    if lowest_frequency:
        # An octave below, the spline takes 0.4% of the lowest frequency.
        values -= _drift(values, 2 / lowest_frequency / dt, from_rest=from_rest)
    return Stretch(times[0], dt, values)


def _multiples(first: float, last: float, dt: float) -> Array:
    return dt * np.arange(np.ceil(first / dt - SLACK), np.floor(last / dt + SLACK) + 1)


def _sample(record: Stretch, times: Array) -> Array:
    return resample(record.values, record.start, record.dt, times.clip(record.start, record.end))


def _level(values: Array) -> float:
    """The mean, under a window that keeps microseisms out of it."""
    return float(np.average(values, weights=np.hanning(values.size + 2)[1:-1]))


def _start_from_rest(record: Stretch, quiet: int, *, drifting: bool) -> Stretch:
    ramp = max(2, int(min(RAMP_SHARE * quiet, LONGEST_RAMP / record.dt)))
    values = record.values - _level(record.values[: ramp if drifting else quiet])
    values[:ramp] *= np.hanning(2 * ramp + 1)[:ramp]
    return replace(record, values=values)


def _accelerometer_gain(instrument: Instrument) -> float:
    """Recorded units per m/s² at the longest periods; infinite if that is not constant."""
    first, second = np.abs(instrument.values[:2]) / (2 * np.pi * instrument.frequencies[:2]) ** 2
    return float(first) if np.isclose(first, second, rtol=1e-2, atol=0) else np.inf


def _runaway(displacement: Array, times: Array, noise: float, lead: float) -> Array:
    """The curve v·t + a·t²/2 along which the late record moves, though the ground is at rest.

    It is zero unless ``lead`` seconds of ``noise`` (m/s²) before P can have hidden v and a.
    """
    late = slice(times.size // 3, None)
    if not noise or times[late].size < FEWEST_QUIET_SAMPLES:
        return np.zeros(times.size)
    weights = np.hanning(times[late].size)
    half, velocity, _ = curve = np.polyfit(times[late], displacement[late], 2, w=weights)
    hidden = abs(velocity) <= noise * lead and abs(2 * half) <= noise
    scatter = np.std(weights * (displacement[late] - np.polyval(curve, times[late])))
    clear = abs(velocity) * times[-1] > _CLEAR_RUNAWAY * scatter
    return hidden * (clear * velocity * times + half * times**2)


def _padded_and_thinned(record: Stretch, dt: float) -> Stretch:
    """The record between zeros, which hold the tails of the anti-alias filter."""
    margin = int(np.ceil(2 * REACH * max(1, dt / record.dt)))
    padded = Stretch(record.start - margin * record.dt, record.dt, np.pad(record.values, margin))
    if dt <= record.dt * (1 + SLACK):
        return padded
    times = _multiples(padded.start, padded.end, dt)
    return Stretch(times[0], dt, _sample(padded, times))


def _deconvolve(record: Stretch, instrument: Instrument) -> Stretch:
    """Divide by the response, with no water level and no wrap-around.

    The inverse response integrates, which a Fourier transform cannot do. So the spectrum is also
    multiplied by leaks ((1 − z⁻¹) / (1 − r z⁻¹))ⁿ, which a recursion in time then undoes exactly.
    """
    count = record.values.size
    length = fft.next_fast_len(2 * count, real=True)
    frequencies = fft.rfftfreq(length, record.dt)
    delay = np.exp(-2j * np.pi * frequencies * record.dt)
    retained = np.exp(-_LEAK / count)
    leaks = ((1 - delay) / (1 - retained * delay)) ** _INTEGRATIONS
    beyond = (2 * frequencies * record.dt - FAITHFUL).clip(0) / (1 - FAITHFUL)
    inverse = leaks * np.cos(np.pi / 2 * beyond) ** 2 / instrument(frequencies)
    values = fft.irfft(fft.rfft(record.values, length) * inverse, length)[:count]
    for _ in range(_INTEGRATIONS):
        values = signal.lfilter([1, -retained], [1, -1], values)
    return replace(record, values=values)


def _drift(values: Array, period: float, *, from_rest: bool) -> Array:
    """A smoothing spline, whose gain is 1 / (1 + (period / T)⁸) for waves of T samples.

    Unlike a low-pass filter it needs nothing beyond the ends of the record. From rest, it begins
    with no value, slope or curvature, so taking it out makes no edge.
    """
    count = values.size
    if count < FEWEST_QUIET_SAMPLES:
        return np.zeros(count)
    pieces = int(np.clip(np.ceil(_KNOTS_PER_PERIOD * count / period), 1, count // 4))
    spacing = (count - 1) / pieces
    knots = spacing * np.arange(-3, pieces + 4)
    # A smooth curve needs no more than a few hundred points a piece.
    fitted = np.arange(0, count, max(1, int(spacing) // 300))
    basis = BSpline.design_matrix(fitted, knots, 3, extrapolate=True)
    differences = sparse.eye_array(pieces + 3, format="csr")
    for _ in range(min(4, pieces + 2)):
        differences = differences[1:] - differences[:-1]
    stiffness = fitted.size / pieces * (period / spacing / (2 * np.pi)) ** 8 if pieces > 1 else 0
    free = slice(3 if from_rest else 0, None)
    normal = (basis.T @ basis + stiffness * differences.T @ differences).tocsc()[free, free]
    coefficients = np.zeros(pieces + 3)
    coefficients[free] = spsolve(normal, (basis.T @ values[fitted])[free])
    return BSpline(knots, coefficients, 3)(np.arange(count))
