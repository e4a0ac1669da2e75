"""The search for the lowest minimum, from a stationary point source up to the whole model."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import dask
import numpy as np

from gcx.core.arrays import Array
from gcx.inversion.bodywave.forward import Problem, Pulses
from gcx.inversion.bodywave.records import Records
from gcx.inversion.bodywave.solver import Trial, align, best_of, evaluate, refine
from gcx.inversion.bodywave.starts import added_subevents, impose
from gcx.inversion.bodywave.subevent import (
    AZIMUTH,
    DEPTH,
    EAST,
    ONSET,
    PARAMETERS,
    RAKE,
    SPEED,
    Subevent,
)
from gcx.source.time_functions import triangle

USUAL_RUPTURE_SPEED = 3.2
# Every start takes a few steps, and only the best go on to the end.
_FIRST_STEPS = 4
_FINALISTS = 3
_MOST_DEPTHS = 16


def given_values(subevents: Sequence[Subevent]) -> Array:
    """The fixed values by (subevent, parameter), and NaN for those that are solved for."""
    given = np.array([[getattr(one, name) for name in PARAMETERS] for one in subevents], float)
    given[0, ONSET : EAST + 1] = np.nan_to_num(given[0, ONSET : EAST + 1])
    given[given[:, SPEED] == 0, AZIMUTH] = 0
    return given


def pose(records: Records, subevents: Sequence[Subevent]) -> Problem:
    """The problem of subevents whose triangles are settled."""
    return Problem(records, tuple(map(Pulses.of, subevents)), np.isnan(given_values(subevents)))


def in_parallel(function: Callable[..., Any], problem: Problem, items: Iterable[Any]) -> list[Any]:
    """``function(problem, item)`` for each item, on Dask; the problem is sent once."""
    shared = dask.delayed(_Parcel(problem), traverse=False)
    tasks = [dask.delayed(_call)(function, shared, _Parcel(item)) for item in items]
    return [parcel.content for parcel in dask.compute(*tasks)]


def from_nodes(records: Records, source: Subevent, nodes: Array, duration: float) -> list[Trial]:
    """The minima, best first, that one stationary source reaches from nodes of a cube."""
    problem, given = pose(records, [source]), given_values([source])
    pulses = problem.pulses[0]
    guess = pulses.mixing.T @ triangle(pulses.peaks, max(duration, 2 * pulses.half_duration))
    starts = []
    for node in nodes:
        values = impose(problem, np.pad(node, (0, len(PARAMETERS) - node.size))[None], given)
        starts.append(align(problem, values, guess))
        if not starts[-1].amplitudes.any() and problem.free[0, RAKE]:
            starts[-1] = align(problem, values + 180 * np.eye(1, values.size, RAKE), guess)
    minima = sorted(in_parallel(refine, problem, starts), key=lambda trial: trial.cost)
    return [across_depths(problem, minima[0]), *minima[1:]]


def add_subevent(simple: Problem, trial: Trial, subevents: Sequence[Subevent]) -> Trial:
    """The best source with one subevent more than ``trial``."""
    problem, given = pose(simple.records, subevents), given_values(subevents)
    starts = [impose(problem, values, given) for values in added_subevents(simple, trial, problem)]
    best = _tournament(problem, [(values, trial.shifts) for values in np.unique(starts, axis=0)])
    return across_depths(problem, best)


def set_moving(
    records: Records, trials: Sequence[Trial], subevents: Sequence[Subevent], number: int
) -> Trial:
    """The best source in which subevent ``number``, stationary in ``trials``, propagates."""
    problem, given = pose(records, subevents), given_values(subevents)
    azimuths = range(0, 360, 60) if problem.free[number, AZIMUTH] else [0]
    starts = []
    for trial in trials:
        for azimuth in azimuths:
            values = trial.values.copy()
            values[number, AZIMUTH:] = azimuth, USUAL_RUPTURE_SPEED
            starts.append((impose(problem, values, given), trial.shifts))
    return across_depths(problem, _tournament(problem, starts))


def across_depths(problem: Problem, trial: Trial) -> Trial:
    """Try each subevent at other depths, since depth phases leave many minima."""
    nodes = problem.records.depths.nodes
    nodes = nodes[np.unique(np.linspace(0, nodes.size - 1, _MOST_DEPTHS).round().astype(int))]
    for number in np.flatnonzero(problem.free[:, DEPTH] & (nodes.size > 1)):
        starts = np.repeat(trial.values[None], nodes.size, 0)
        starts[:, number, DEPTH] = nodes
        trial = best_of([trial, _tournament(problem, [(one, trial.shifts) for one in starts])])
    return trial


def stationary(subevent: Subevent) -> Subevent:
    """The subevent without its propagation."""
    return replace(subevent, rupture_speed=0.0, rupture_azimuth=None)


def _tournament(problem: Problem, starts: list[tuple[Array, Array]]) -> Trial:
    heats = sorted(in_parallel(_first_steps, problem, starts), key=lambda trial: trial.cost)
    return best_of(in_parallel(refine, problem, heats[:_FINALISTS]))


def _first_steps(problem: Problem, start: tuple[Array, Array]) -> Trial:
    return refine(problem, evaluate(problem, *start), steps=_FIRST_STEPS, rounds=1)


class _Parcel:
    """Hides a dataclass from Dask, which would take it apart and search it for tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _call(function: Callable[..., Any], problem: _Parcel, item: _Parcel) -> _Parcel:
    return _Parcel(function(problem.content, item.content))
