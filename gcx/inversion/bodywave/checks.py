"""Signs that a body-wave solution was held back, or is not the only one."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import stats

from gcx.core.errors import warn
from gcx.gridsearch.checks import warn_of_dominance, warn_of_shifts
from gcx.gridsearch.confidence.paired_t import paired_t
from gcx.inversion.bodywave.forward import Problem
from gcx.inversion.bodywave.solver import Trial, bounds
from gcx.inversion.bodywave.starts import DISTINCT
from gcx.inversion.bodywave.subevent import DEPTH, ONSET, PARAMETERS, PLANE
from gcx.source.planes import normalise_plane
from gcx.source.tensors import kagan_angle, scalar_moment


def warn_of_solution(problem: Problem, trial: Trial, solution: xr.Dataset) -> None:
    """Warn of limits reached, and of subevents that vanish or cancel."""
    warn_of_shifts(solution.assign(shift=solution["shift"].round(1)))
    warn_of_dominance(solution)
    several = len(problem.pulses) > 1
    for number, heights in enumerate(problem.triangle_amplitudes(trial.amplitudes)):
        whose = f" of subevent {number + 1}" if several else ""
        if not heights.any():
            warn(f"Subevent {number + 1} has no moment: the records do not call for it.")
            continue
        _warn_of_bounds(problem, trial, number, whose)
        pulses = problem.pulses[number]
        if not several and pulses.mixing.shape[1] > 3 and heights[-1] > heights.max() / 2:
            warn(
                f"The time function is cut off at {pulses.peaks[-1] + pulses.half_duration:g} s "
                "while still large: give more triangles, or a longer duration."
            )
    if solution.moment.sum() > 1.5 * scalar_moment(solution.tensor.values):
        warn("The subevents largely cancel, so their moments mean little: fix more of them.")


def warn_of_rivals(problem: Problem, minima: Sequence[Trial]) -> None:
    """Warn of the best other mechanism that the paired t test does not reject at 90%."""
    best, by_station = minima[0], problem.records.by_station
    for rival in minima[1:] if problem.records.stations.max() >= 2 else ():
        plane = rival.values[0, PLANE]
        t, freedom = paired_t(by_station(rival.residuals), by_station(best.residuals))
        if kagan_angle(plane, best.values[0, PLANE]) > DISTINCT and stats.t.cdf(t, freedom) < 0.9:
            angles = "/".join(f"{angle:.0f}" for angle in normalise_plane(*plane))
            warn(
                f"A separate solution, {angles} at {rival.values[0, DEPTH]:.1f} km, fits not "
                f"significantly worse (residual variance {rival.misfit:.3f} against "
                f"{best.misfit:.3f}): fix an angle to choose between them."
            )
            return


def _warn_of_bounds(problem: Problem, trial: Trial, number: int, whose: str) -> None:
    low, high = (end[number] for end in bounds(problem, trial.values))
    nodes = problem.records.depths.nodes
    # The surface and the origin time are ends by nature.
    low[DEPTH], high[DEPTH], low[ONSET] = nodes[0] or -np.inf, nodes[-1], -np.inf
    values = trial.values[number]
    for column in np.flatnonzero(problem.free[number] & ((values <= low) | (values >= high))):
        remedy = "widen the depths" if column == DEPTH else "fix it"
        warn(
            f"The best {PARAMETERS[column]}{whose}, {values[column]:g}, is on the edge of the "
            f"range searched: a better one may lie beyond, so {remedy}."
        )
