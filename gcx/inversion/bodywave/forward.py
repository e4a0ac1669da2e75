"""Synthetics of a sum of point sources, and their derivatives.

At a station whose ray leaves with horizontal slowness p and vertical slowness η, triangle k of a
subevent peaks at

    shift + onset − p·offset − ∫η dz + (k + 1)·h·(1 − p·v),

where the integral runs from the first subevent's depth to this one's, h is the half duration and
v the rupture velocity. The factor (1 − p·v) also stretches each triangle, at constant area.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft
from scipy.linalg import block_diag

from gcx.core.arrays import Array
from gcx.inversion.bodywave.records import Records
from gcx.inversion.bodywave.subevent import (
    AZIMUTH,
    DEPTH,
    EAST,
    NORTH,
    ONSET,
    PLANE,
    SPEED,
    Subevent,
)
from gcx.source.tensors import tensor_from_plane

_STEP = 1e-5


@dataclass(frozen=True)
class Pulses:
    """A subevent's triangles. ``mixing`` turns the unknown amplitudes into theirs."""

    half_duration: float
    mixing: Array
    moment: float | None

    @classmethod
    def of(cls, subevent: Subevent) -> "Pulses":
        """The triangles of a subevent whose number and half duration are settled."""
        assert subevent.triangles and subevent.half_duration
        mixing = np.eye(subevent.triangles)
        if subevent.amplitudes is not None:
            mixing = np.array(subevent.amplitudes)[:, None] / sum(subevent.amplitudes)
        return cls(subevent.half_duration, mixing, subevent.moment)

    @property
    def peaks(self) -> Array:
        """When each triangle peaks, in s after the onset."""
        return self.half_duration * np.arange(1, len(self.mixing) + 1)


@dataclass(frozen=True)
class Problem:
    """Records, each subevent's triangles, and which of (subevent, parameter) are solved for."""

    records: Records
    pulses: tuple[Pulses, ...]
    free: Array

    @cached_property
    def owners(self) -> Array:
        """By (subevent, amplitude), 1 where the amplitude is that subevent's."""
        return block_diag(*(np.ones(pulses.mixing.shape[1]) for pulses in self.pulses))

    def triangle_amplitudes(self, amplitudes: Array) -> list[Array]:
        """The amplitude of every triangle of each subevent."""
        return [
            pulses.mixing @ amplitudes[own > 0]
            for pulses, own in zip(self.pulses, self.owners, strict=True)
        ]


def basis(problem: Problem, values: Array, shifts: Array) -> Array:
    """The synthetics of each unknown amplitude, by (amplitude, trace, sample)."""
    records, parts = problem.records, []
    delays, stretches = _timing(records, values)
    for pulses, row, delay, stretch in zip(problem.pulses, values, delays, stretches, strict=True):
        first, advance = _first_triangle(records, pulses, delay + shifts[records.groups], stretch)
        first *= _radiated(records, row)[0]
        strides = pulses.half_duration * stretch / records.dt
        if np.abs(strides - round(strides[0])).max() < 1e-9:
            traces = _copies(records, first, len(pulses.mixing), round(strides[0]))
        else:
            spectra = np.empty((len(pulses.mixing), *first.shape), complex)
            spectra[0] = first
            for number in range(1, len(spectra)):
                np.multiply(spectra[number - 1], advance, out=spectra[number])
            traces = records.windowed(spectra)
        fixed_shape = pulses.mixing.shape[1] < len(traces)
        parts.append(np.tensordot(pulses.mixing.T, traces, 1) if fixed_shape else traces)
    return np.concatenate(parts) if len(parts) > 1 else parts[0]


def spectrum(problem: Problem, values: Array, shifts: Array, amplitudes: Array) -> Array:
    """The spectra of the whole synthetics, by (trace, frequency)."""
    records = problem.records
    delays, stretches = _timing(records, values)
    delays = delays + shifts[records.groups]
    heights = problem.triangle_amplitudes(amplitudes)
    return np.sum(
        [
            _radiated(records, values[number])[0]
            * _moment_rate(records, pulses, heights[number], delays[number], stretches[number])
            for number, pulses in enumerate(problem.pulses)
        ],
        axis=0,
    )


def derivatives(
    problem: Problem, values: Array, shifts: Array, amplitudes: Array
) -> tuple[Array, Array]:
    """Changes of the synthetics with each free parameter, and with each trace's own shift."""
    records, timing = problem.records, _timing(problem.records, values)
    by_parameter = np.zeros((*values.shape, *records.observed.shape))
    by_timing = np.zeros((*timing.shape, records.observed.shape[1]))
    for number, heights in enumerate(problem.triangle_amplitudes(amplitudes)):
        pulses, (delay, stretch) = problem.pulses[number], timing[:, number]
        delay = delay + shifts[records.groups]
        radiated = _radiated(records, values[number], slopes=True)
        rate = _moment_rate(records, pulses, heights, delay, stretch)
        by_parameter[number, : DEPTH + 1] = records.windowed(radiated[1:] * rate)
        by_timing[0, number] = records.windowed(-1j * records.omega * radiated[0] * rate)
        if problem.free[number, AZIMUTH:].any():
            longer = _moment_rate(records, pulses, heights, delay, stretch + _STEP)
            by_timing[1, number] = records.windowed(radiated[0] * (longer - rate) / _STEP)
    for index in zip(*np.nonzero(problem.free), strict=True):
        if index[1] >= DEPTH:
            moved = values.copy()
            moved[index] += _STEP
            change = (_timing(records, moved) - timing) / _STEP
            by_parameter[index] += np.einsum("kst,ksti->ti", change, by_timing)
    return by_parameter[problem.free], by_timing[0].sum(0)


def _copies(records: Records, first: Array, count: int, stride: int) -> Array:
    """Triangles a whole number of samples apart, which need only one transform between them."""
    samples, lead = records.inside.shape[1], stride * (count - 1)
    whole = fft.irfft(first, records.length).take(np.arange(-lead, samples), axis=1, mode="wrap")
    starts = lead - stride * np.arange(count)
    return np.stack([whole[:, start : start + samples] for start in starts]) * records.inside


@lru_cache(maxsize=64)
def _tensor_and_turns(*plane: float) -> Array:
    """A plane's unit tensor, and those after a small step in each angle."""
    return tensor_from_plane(*(plane + _STEP * np.eye(4, 3, -1)).T)


def _timing(records: Records, values: Array) -> Array:
    """The delay in s and the stretch of each time function, by (2, subevent, trace)."""
    delays = values[:, ONSET, None] - values[:, [NORTH, EAST]] @ records.slowness
    if len(values) > 1:
        rules = [records.depths.weights(depth) for depth in values[:, DEPTH]]
        descent = np.array([weights @ records.descent[nodes] for nodes, weights, _ in rules])
        delays -= descent - descent[0]
    azimuth = np.radians(values[:, AZIMUTH])
    velocity = values[:, SPEED, None] * np.stack([np.cos(azimuth), np.sin(azimuth)], -1)
    return np.stack([delays, 1 - velocity @ records.slowness])


def _radiated(records: Records, row: Array, *, slopes: bool = False) -> Array:
    """Spectra for a step in moment; with ``slopes``, also their change with angles and depth."""
    nodes, weights, weight_slopes = records.depths.weights(row[DEPTH])
    tensors = _tensor_and_turns(*row[PLANE])
    factors = [np.outer(weights, tensors[0])]
    if slopes:
        factors += [np.outer(weights, (turned - tensors[0]) / _STEP) for turned in tensors[1:]]
        factors.append(np.outer(weight_slopes, tensors[0]))
    spectra = records.spectra[nodes]
    # The factors are real, and real products cost a quarter as much.
    sums = np.reshape(factors, (len(factors), -1)) @ spectra.view(float).reshape(
        factors[0].size, -1
    )
    return sums.view(complex).reshape(-1, *spectra.shape[2:])


def _first_triangle(
    records: Records, pulses: Pulses, delay: Array, stretch: Array
) -> tuple[Array, Array]:
    """The first triangle's spectrum, and the factor that leads from each triangle to the next."""
    omega = records.omega
    if np.ptp(stretch) == 0 and np.ptp(records.dt) == 0:
        omega, stretch = omega[:1], stretch[:1]
    phase = omega * (pulses.half_duration * stretch[:, None])
    advance = np.exp(-1j * phase)
    shape = np.sinc(phase / (2 * np.pi)) ** 2 * advance
    return shape * _delay_factors(records, delay), advance


def _delay_factors(records: Records, delay: Array) -> Array:
    """exp(−iωτ) as running products, which cost far less than exponentials."""
    factors = np.empty(records.omega.shape, complex)
    factors[:, 0], factors[:, 1:] = 1, np.exp(-1j * records.omega[:, 1] * delay)[:, None]
    return np.cumprod(factors, axis=1, out=factors)


def _moment_rate(
    records: Records, pulses: Pulses, heights: Array, delay: Array, stretch: Array
) -> Array:
    first, advance = _first_triangle(records, pulses, delay, stretch)
    return first * np.polyval(heights[::-1], advance)
