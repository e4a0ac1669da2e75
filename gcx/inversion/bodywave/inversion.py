"""Inverting teleseismic P and SH waves for one or several point sources (Nabelek, 1984)."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from gcx.core.errors import GcxError, warn
from gcx.gridsearch.blocks import lowest_node
from gcx.gridsearch.significance import fits_like_noise
from gcx.inversion.bodywave import stages
from gcx.inversion.bodywave.checks import warn_of_rivals, warn_of_solution
from gcx.inversion.bodywave.records import Records, bands_of, body_wave_windows
from gcx.inversion.bodywave.solution import describe_solution, resume, subevents_of
from gcx.inversion.bodywave.solver import Trial, evaluate, refine
from gcx.inversion.bodywave.starts import coarse_cube, distinct_nodes, impose
from gcx.inversion.bodywave.subevent import DEPTH, Subevent
from gcx.inversion.bodywave.time_function import scaled_duration, with_triangles
from gcx.source.magnitudes import moment_from_magnitude

# A time function is lengthened by half for as long as that takes this share off the misfit.
_WORTH_LENGTHENING = 0.1


def invert_body_waves(
    windows: xr.Dataset,
    subevents: Subevent | Sequence[Subevent] | int = 1,
    *,
    duration: float | None = None,
    start: xr.Dataset | None = None,
) -> xr.Dataset:
    """The mechanism, depth, moment and time function of least misfit, with formal errors.

    misfit = Σ w·(d − s)² / Σ w·d², where s sums each subevent's triangles with non-negative
    amplitudes, and every station is realigned within its ``max_shift``. The dataset holds the
    source over ``subevent``, ``moment_rate(subevent, time)``, and the observed and synthetic traces.

    Parameters
    ----------
    windows
        P and SH windows cut with ``duration=0``. Depth is solved for within their depths.
    subevents
        A :class:`Subevent` for each point source, or just their number.
    duration
        A rough source duration in s, to size the time function; by default, from the magnitude.
    start
        A cube, or the solution for a single source, to save the search that comes first.
    """
    wanted, windows = _as_list(subevents), body_wave_windows(windows)
    if duration is not None and not 0 < duration < math.inf:
        raise GcxError(f"The source duration is {duration} s: give a positive one.")
    records = prepare(windows, wanted)
    if start is not None and "subevent" in getattr(start, "coords", ()):
        first, minima, notes = _from_solution(windows, records, wanted, start, duration)
    else:
        first, minima, notes = _from_cube(windows, records, wanted, start, duration)
    settled = _settle(records, wanted, notes["expected_duration"])
    problem, trial = stages.pose(records, [first]), minima[0]
    if len(settled) == 1 and not settled[0].propagates:
        warn_of_rivals(problem, minima)
    model = [stages.stationary(one) for one in settled]
    for count in range(2, len(model) + 1):
        trial = stages.add_subevent(problem, trial, model[:count])
        problem = stages.pose(records, model[:count])
    for number in [number for number, one in enumerate(settled) if one.propagates]:
        model[number] = settled[number]
        trial = stages.set_moving(
            records, minima[:2] if len(model) == 1 else [trial], model, number
        )
        problem = stages.pose(records, model)
    if not trial.amplitudes.any():
        raise GcxError("No positive moment fits the records: check the fixed angles, or free them.")
    solution = describe_solution(windows, settled, problem, trial).assign_attrs(notes)
    if notes["fits_like_noise"]:
        warn(
            "The records fit no better than noise would, so no source is ruled out: "
            "check the origin, the band and the windows."
        )
    warn_of_solution(problem, trial, solution)
    return solution


def prepare(windows: xr.Dataset, subevents: Sequence[Subevent]) -> Records:
    """The records, with room for these subevents, which must lie within the windows."""
    length = float((windows.samples * windows["dt"]).max())
    for one in subevents:
        end = (one.onset or 0) + ((one.triangles or 1) + 1) * (one.half_duration or 0)
        if end > length:
            raise GcxError(
                f"A time function ends at {end:g} s, and the windows are {length:g} s long: "
                "shorten the one or lengthen the other."
            )
    records = Records.of(windows, length)
    for one in subevents:
        if one.depth is not None:
            records.depths.require(one.depth)
    return records


def _as_list(subevents: Subevent | Sequence[Subevent] | int) -> list[Subevent]:
    if isinstance(subevents, int | np.integer):
        subevents = [Subevent()] * subevents
    listed = list(subevents) if isinstance(subevents, Sequence) else [subevents]
    if not listed or not all(isinstance(one, Subevent) for one in listed):
        raise GcxError("subevents must be a number from 1 up, a Subevent, or a list of them.")
    if listed[0].north or listed[0].east:
        raise GcxError("Offsets count from the first subevent: leave out its north and east.")
    return listed


def _settle(records: Records, subevents: Sequence[Subevent], duration: float) -> list[Subevent]:
    # Later triangles would leave their depth phases outside the windows.
    longest = 0.6 * (records.inside.sum(1) * records.dt).max()
    return with_triangles(subevents, duration, records.period, longest)


def _single(subevents: Sequence[Subevent]) -> Subevent:
    """The stationary point source that is solved for first."""
    if len(subevents) == 1:
        return stages.stationary(subevents[0])
    first = subevents[0]
    return Subevent(strike=first.strike, dip=first.dip, rake=first.rake, depth=first.depth)


def _from_cube(
    windows: xr.Dataset,
    records: Records,
    subevents: Sequence[Subevent],
    cube: xr.Dataset | None,
    duration: float | None,
) -> tuple[Subevent, list[Trial], dict[str, float]]:
    """A single source's settings and minima, and what later steps need to know."""
    duration = duration or _expected_duration(windows)
    own = coarse_cube(windows, min(duration, (windows.samples * windows["dt"]).max().item() / 2))
    nodes = distinct_nodes(own if cube is None else _checked(cube))
    wanted = _single(subevents)
    source = _settle(records, [wanted], duration)[0]
    minima = stages.from_nodes(records, source, nodes, duration)
    while wanted.triangles is None:
        longer = _settle(records, [wanted], 1.5 * duration)[0]
        problem = stages.pose(records, [longer])
        trial = refine(problem, evaluate(problem, minima[0].values, minima[0].shifts))
        if longer == source or trial.cost > (1 - _WORTH_LENGTHENING) * minima[0].cost - 1e-4:
            break
        duration, source = 1.5 * duration, longer
        nodes = np.vstack([trial.values[:, : DEPTH + 1], nodes[:4]])
        minima = stages.from_nodes(records, source, nodes, duration)
        minima = sorted([*minima, trial], key=lambda one: one.cost)
    noise = fits_like_noise(own, lowest_node(own.misfit)[0])
    return source, minima, {"expected_duration": duration, "fits_like_noise": int(noise)}


def _from_solution(
    windows: xr.Dataset,
    records: Records,
    subevents: Sequence[Subevent],
    solution: xr.Dataset,
    duration: float | None,
) -> tuple[Subevent, list[Trial], dict[str, float]]:
    if len(subevents_of(solution)) > 1:
        raise GcxError("start has several subevents: give a cube, or a single source's solution.")
    duration = duration or solution.attrs["expected_duration"]
    source = _settle(records, [_single(subevents)], duration)[0]
    problem, given = stages.pose(records, [source]), stages.given_values([source])
    values, shifts = resume(solution, windows, given)
    trial = refine(problem, evaluate(problem, impose(problem, values, given), shifts))
    if source != subevents_of(solution)[0]:
        trial = stages.across_depths(problem, trial)
    notes = {"expected_duration": duration, "fits_like_noise": solution.attrs["fits_like_noise"]}
    return source, [trial], notes


def _checked(cube: xr.Dataset) -> xr.Dataset:
    if not isinstance(cube, xr.Dataset) or "depth" not in cube.coords:
        raise GcxError("start must be a cube with depths, or a solution: or leave it out.")
    return cube


def _expected_duration(windows: xr.Dataset) -> float:
    magnitude = float(windows.attrs.get("event_magnitude", math.nan))
    if math.isfinite(magnitude):
        return scaled_duration(float(moment_from_magnitude(magnitude)))
    cube = coarse_cube(windows, 0.5 / bands_of(windows).max())
    return scaled_duration(float(cube.moment.isel(lowest_node(cube.misfit)[0]))) or 1.0
