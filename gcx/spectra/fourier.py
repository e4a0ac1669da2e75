"""Smoothed Fourier amplitudes of a window and of the noise before it, and the band they allow."""

import numpy as np
from scipy import fft

from gcx.core.arrays import Array
from gcx.core.errors import GcxError

PER_DECADE = 20
# Each ramp of the taper, as a share of the window. They lie outside it, so no onset is tapered.
RAMP = 0.05
# The longest period that a window measures is its length over this.
CYCLES = 1.5
FEWEST_SAMPLES = 16
# The reader ramps up the first third of the noise, or this many seconds if that is less.
_RAMPED = 40.0


def log_frequencies(low: float, high: float) -> Array:
    """Frequencies in Hz at even steps of the logarithm, the same ones whatever the limits."""
    first, last = PER_DECADE * np.log10([low, high])
    return 10 ** (np.arange(np.ceil(first - 1e-6), np.floor(last + 1e-6) + 1) / PER_DECADE)


def signal_power(motion: Array, times: Array, start: float, end: float, frequency: Array) -> Array:
    """|U(f)|² in m²·s², summed over the components of ``motion`` (component, time)."""
    dt = times[1] - times[0]
    count = round((end - start) / dt)
    if count < FEWEST_SAMPLES:
        raise GcxError(f"short window: it holds only {count} samples")
    first, ramp = round((start - times[0]) / dt), round(RAMP * count)
    cut = motion[:, max(first - ramp, 0) : max(first + count + ramp + 1, 0)]
    if cut.shape[1] <= count + 2 * ramp or not np.isfinite(cut).all():
        raise GcxError(f"no record: it does not cover the window, {start:.1f} to {end:.1f} s")
    return _power(cut, dt, ramp, frequency)


def noise_power(
    motion: Array, times: Array, quiet: float, length: float, frequency: Array
) -> tuple[Array, tuple[float, float]]:
    """The power that the noise before ``quiet`` puts in ``length`` s, and where it was measured."""
    dt = times[1] - times[0]
    recorded = np.isfinite(motion).all(axis=0) & (times <= quiet)
    last = recorded.size - int(recorded[::-1].argmax())
    first = np.flatnonzero(~recorded[:last]).max(initial=-1) + 1
    first += round(min((last - first) / 3, _RAMPED / dt))
    count = min(last - first - 1, round((1 + 2 * RAMP) * length / dt))
    if count < max(FEWEST_SAMPLES, 0.1 * length / dt):
        raise GcxError("no noise window: the record starts too soon before P")
    ramp = round(RAMP * count)
    # Below what a short window resolves, the noise in velocity is taken to stay level.
    resolved = np.maximum(frequency, CYCLES / (count * dt))
    power = _power(motion[:, last - count - 1 : last], dt, ramp, resolved)
    stretch = (1 + 0.75 * RAMP) * length / (dt * (count - 1.25 * ramp))
    return stretch * power * (resolved / frequency) ** 2, (times[last - count - 1], times[last - 1])


def usable_band(clear: Array) -> Array:
    """Of the frequencies that are clear of the noise, the longest run; it may skip two."""
    index = np.flatnonzero(clear)
    runs = np.split(index, np.flatnonzero(np.diff(index) > 3) + 1)
    return np.isin(np.arange(clear.size), max(runs, key=len))


def _power(cut: Array, dt: float, ramp: int, frequency: Array) -> Array:
    """The mean power within a step of the frequency axis on either side."""
    # Differences, unlike displacement, hold no drift that the taper would spread.
    steps = np.diff(cut)
    taper = np.ones(steps.shape[1])
    taper[:ramp] = taper[: -ramp - 1 : -1] = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
    steps = taper * (steps - (steps @ taper / taper.sum())[:, None])
    size = fft.next_fast_len(8 * taper.size, real=True)
    lines = fft.rfftfreq(size, dt)[1:]
    power = (np.abs(fft.rfft(steps, size)[:, 1:]) ** 2).sum(axis=0)
    power *= (dt / (2 * np.sin(np.pi * lines * dt))) ** 2
    edges = np.searchsorted(lines, frequency[:, None] * 10 ** (np.array([-1, 1]) / PER_DECADE))
    return np.array([power[low:high].mean() if high > low else np.nan for low, high in edges])
