"""Resolution of one parameter: fix it at each of a range of values, and solve for the rest."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import stats

from gcx.core.arrays import Array
from gcx.core.axes import AxisLike, parse_axis
from gcx.core.errors import GcxError, suggest, warn
from gcx.core.schema import Schema, Variable
from gcx.gridsearch.confidence.paired_t import paired_t
from gcx.gridsearch.confidence.regions import FEWEST_STATIONS, check_request
from gcx.inversion.bodywave.forward import Problem
from gcx.inversion.bodywave.inversion import prepare
from gcx.inversion.bodywave.records import body_wave_windows
from gcx.inversion.bodywave.solution import (
    BODY_WAVES,
    SOURCE,
    describe_source,
    resume,
    subevents_of,
    time_axis,
)
from gcx.inversion.bodywave.solver import Trial, best_of, evaluate, refine
from gcx.inversion.bodywave.stages import in_parallel, pose
from gcx.inversion.bodywave.starts import nearest_form
from gcx.inversion.bodywave.subevent import DEPTH, PARAMETERS, PLANE

SCANNABLE = PARAMETERS[: DEPTH + 1]
# Past 45° a nodal plane begins to turn into the other one.
_TURNS = np.array([-45, -25, -12, -6, -3, 3, 6, 12, 25, 45])

SCAN = Schema(
    "bodywave scan",
    "gcx.scan_body_waves",
    {
        **{name: BODY_WAVES.variables[name] for name in (*SOURCE, "moment_rate", "time")},
        "misfit": Variable(("value",), "1", "residual variance"),
        "t": Variable(("value",), "1", "paired t against the best fit"),
        "accepted": Variable(("value",), "1", "not significantly worse than the best fit"),
        "limit_found": Variable(("end",), "1", "whether a value beyond the limit was rejected"),
    },
)


def scan_body_waves(
    windows: xr.Dataset,
    solution: xr.Dataset,
    parameter: str = "depth",
    values: AxisLike | None = None,
    *,
    subevent: int = 1,
    level: float = 0.9,
) -> xr.Dataset:
    """Fix depth, strike, dip or rake at each value, solve for the rest, and give paired-t limits.

    The dataset holds, over ``value``, the ``misfit`` (residual variance), the source with its
    ``moment_rate``, and ``t`` against the best fit. ``limits`` encloses every value that the
    one-sided test at ``level`` does not reject (Huang et al., 1986). By default the values are
    the windows' depths, or angles within 45° of the solution's. They are solved in parallel, on
    threads or on the active Dask client.
    """
    check_request(level, None)
    subevents, windows = subevents_of(solution), body_wave_windows(windows)
    if parameter not in SCANNABLE:
        raise GcxError(f"'{parameter}' cannot be scanned: {suggest(str(parameter), SCANNABLE)}")
    if subevent not in solution.subevent.values:
        raise GcxError(f"There is no subevent {subevent}: choose from 1 to {len(subevents)}.")
    index = subevent - 1, PARAMETERS.index(parameter)
    problem = pose(prepare(windows, subevents), subevents)
    best = evaluate(problem, *resume(solution, windows))
    axis, best = _values(problem, best, index, values)
    free = problem.free.copy()
    free[index] = False
    trials = _solve_along(replace(problem, free=free), best, index, axis)
    times = time_axis(problem, trials)
    scan = xr.concat([describe_source(problem, trial, times) for trial in trials], "value")
    scan = scan.drop_dims("triangle").assign_coords(value=axis, end=["low", "high"])
    attributes = {"units": SOURCE[parameter][0], "long_name": SOURCE[parameter][1]}
    scan = scan.assign(_test(problem, best, trials, index, axis, level, solution))
    scan.value.attrs, scan.limits.attrs = attributes, {"units": attributes["units"]}
    scan = scan.assign_attrs(parameter=parameter, scanned_subevent=int(subevent), level=level)
    _warn_of_open_ends(scan, solution)
    return SCAN.label(scan)


def _values(
    problem: Problem, best: Trial, index: tuple[int, int], values: AxisLike | None
) -> tuple[Array, Trial]:
    """The axis, and the solution with its mechanism written in the way that lies nearest it."""
    depths, (number, column) = problem.records.depths, index
    if values is None:
        return (depths.nodes if column == DEPTH else best.values[index] + _TURNS), best
    axis = parse_axis(values, PARAMETERS[column])
    if column == DEPTH:
        for depth in axis:
            depths.require(depth)
        return axis, best
    turned, middle = best.values.copy(), axis[[0, -1]].mean()
    turned[number, PLANE] = nearest_form(
        turned[number, PLANE],
        np.where(np.arange(3) == column, middle, np.nan),
        # An angle that was fixed belongs to one of the planes.
        either_plane=bool(problem.free[number, PLANE].all()),
    )
    turned[index] += 360 * np.round((middle - turned[index]) / 360)
    return axis, replace(best, values=turned)


def _solve_along(problem: Problem, best: Trial, index: tuple[int, int], axis: Array) -> list[Trial]:
    """Descend from the solution, and again from any neighbour that then offers a better start."""

    def moved(trial: Trial, value: float) -> tuple[Array, Array]:
        values = trial.values.copy()
        values[index] = value
        return values, trial.shifts

    trials = in_parallel(_solve, problem, [(None, [moved(best, value)]) for value in axis])
    jobs = [
        (trials[place], [moved(one, value) for one in trials[max(place - 1, 0) : place + 2]])
        for place, value in enumerate(axis)
    ]
    return in_parallel(_solve, problem, jobs)


def _solve(problem: Problem, job: tuple[Trial | None, list[tuple[Array, Array]]]) -> Trial:
    known, starts = job
    start = best_of([evaluate(problem, *one) for one in starts])
    return known if known and known.cost <= start.cost * (1 + 1e-9) else refine(problem, start)


def _test(
    problem: Problem,
    best: Trial,
    trials: list[Trial],
    index: tuple[int, int],
    axis: Array,
    level: float,
    solution: xr.Dataset,
) -> dict[str, tuple[str, Array]]:
    """The t of every value, and the limits, at which t interpolates to its critical value."""
    everything = [*trials, best]
    shares = np.array([problem.records.by_station(trial.residuals) for trial in everything])
    t, critical = np.zeros(len(shares)), np.inf
    if shares.shape[1] >= FEWEST_STATIONS["paired-t"]:
        t, freedom = paired_t(shares, shares[shares.sum(1).argmin()])
        critical = np.inf if solution.attrs["fits_like_noise"] else stats.t.ppf(level, freedom)
    places = np.r_[axis, best.values[index]]
    limits, found = [], []
    for outwards in (np.argsort(-places, kind="stable"), np.argsort(places, kind="stable")):
        last = np.flatnonzero(t[outwards] <= max(critical, 0))[-1]
        pair = outwards[last : last + 2]
        limits.append(np.interp(critical, t[pair], places[pair]))
        found.append(pair.size == 2)
    return {
        "t": ("value", t[:-1]),
        "accepted": ("value", t[:-1] <= critical),
        "limits": ("end", np.array(limits)),
        "limit_found": ("end", np.array(found)),
    }


def _warn_of_open_ends(scan: xr.Dataset, solution: xr.Dataset) -> None:
    name = scan.attrs["parameter"]
    if solution.sizes["subevent"] > 1:
        name += f" of subevent {scan.attrs['scanned_subevent']}"
    if scan.misfit.min() < 0.98 * solution.minimum_misfit.min() - 1e-4:
        warn(
            f"Fixing the {name} at {scan.misfit.idxmin().item():g} fits better than the solution: "
            "invert again with it fixed there."
        )
    ends = scan.limits.values[~scan.limit_found.values]
    # The surface ends the depths by nature.
    ends = ends[ends != 0] if scan.attrs["parameter"] == "depth" else ends
    if ends.size and not solution.attrs["fits_like_noise"]:
        listed = " and ".join(f"{end:.4g}" for end in ends)
        warn(f"The {name} is not rejected at the end of its scan ({listed}): its range is wider.")
