"""Signs that a body-wave solution was held back, or is not the only one."""

import numpy as np
import xarray as xr

from gcx.core.errors import warn
from gcx.gridsearch.checks import warn_of_dominance, warn_of_shifts
from gcx.inversion.bodywave.forward import Problem
from gcx.inversion.bodywave.solution import minima_of
from gcx.inversion.bodywave.solver import Trial, bounds
from gcx.inversion.bodywave.starts import DISTINCT
from gcx.inversion.bodywave.subevent import DEPTH, ONSET, PARAMETERS, PLANE
from gcx.inversion.bodywave.time_function import is_cut_off
from gcx.source.tensors import kagan_angle, scalar_moment


def warn_of_solution(problem: Problem, trial: Trial, solution: xr.Dataset) -> None:
    """Warn of limits reached, and of subevents that vanish or cancel."""
    # Shifts here are not whole samples, and one that is merely near its limit was not held back.
    held = (np.abs(trial.shifts) >= problem.records.shift_limits)[problem.records.groups]
    warn_of_shifts(solution.assign(shift=solution["shift"].where(held, 0)))
    warn_of_dominance(solution)
    _warn_of_rivals(solution)
    several = len(problem.pulses) > 1
    for number, heights in enumerate(problem.triangle_amplitudes(trial.amplitudes)):
        whose = f" of subevent {number + 1}" if several else ""
        if not heights.any():
            warn(f"Subevent {number + 1} has no moment: the records do not call for it.")
            continue
        _warn_of_bounds(problem, trial, number, whose)
        pulses = problem.pulses[number]
        if not several and is_cut_off(trial.amplitudes):
            warn(
                f"The time function is cut off at {pulses.peaks[-1] + pulses.half_duration:g} s "
                "while still large: give more triangles, or a longer duration."
            )
    if solution.moment.sum() > 1.5 * scalar_moment(solution.tensor.values):
        warn("The subevents largely cancel, so their moments mean little: fix more of them.")


def warn_of_early_motion(windows: xr.Dataset, solution: xr.Dataset) -> None:
    """Warn if late triangles need responses from before those that the windows hold."""
    size = np.sqrt((windows.responses.astype(float) ** 2).sum(["depth", "element"]))
    moving = size.isel(padded_sample=0) > 0.03 * size.max("padded_sample")
    short = -windows.padded_sample[0] * windows["dt"] < solution.time[-1]
    if names := sorted(set(windows.window.values[(moving & short).values])):
        warn(
            f"The responses of {', '.join(names)} begin after the motion does, so the first "
            "seconds are modelled wrongly: start the windows earlier, or use a causal filter."
        )


def _warn_of_rivals(solution: xr.Dataset) -> None:
    """Warn of other mechanisms that fit as well."""
    planes = minima_of(solution)[:, PLANE]
    tied = np.flatnonzero(solution.minimum_tied.values)
    spread = kagan_angle(planes[tied, None], planes[tied]).max(initial=0)
    if spread > DISTINCT:
        misfits = solution.minimum_misfit.values
        which = "the lowest"
        if misfits[0] > 1.001 * misfits.min():
            lowest = "/".join(f"{angle:.0f}" for angle in planes[misfits.argmin()])
            which = f"the most central; the lowest is {lowest}"
        warn(
            f"The records do not choose between {tied.size} minima up to {spread:.0f}° apart "
            f"(residual variance {misfits[tied].min():.3f} to {misfits[tied].max():.3f}). "
            f"The solution is {which}."
        )


def _warn_of_bounds(problem: Problem, trial: Trial, number: int, whose: str) -> None:
    low, high = (end[number] for end in bounds(problem, trial.values))
    nodes = problem.records.depths.nodes
    # The surface and the origin time are ends by nature.
    low[DEPTH], high[DEPTH], low[ONSET] = nodes[0] or -np.inf, nodes[-1], -np.inf
    if nodes.size == 1:
        low[DEPTH], high[DEPTH] = -np.inf, np.inf
    values = trial.values[number]
    for column in np.flatnonzero(problem.free[number] & ((values <= low) | (values >= high))):
        remedy = "widen the depths" if column == DEPTH else "fix it"
        warn(
            f"The best {PARAMETERS[column]}{whose}, {values[column]:g}, is on the edge of the "
            f"range searched: a better one may lie beyond, so {remedy}."
        )
