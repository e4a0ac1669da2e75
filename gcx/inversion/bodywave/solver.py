"""The descent from one starting source to its nearest minimum.

Amplitudes enter linearly and are found by non-negative least squares at every trial. The other
parameters and the station shifts take damped Gauss-Newton steps (variable projection), between
which each station is realigned over its whole range of shifts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg, optimize

from gcx.core.arrays import Array
from gcx.inversion.bodywave.forward import Problem, basis, derivatives, spectrum
from gcx.inversion.bodywave.subevent import DEPTH, EAST, FASTEST_RUPTURE, NORTH, ONSET, SPEED

# A later time function and earlier shifts fit alike. A mean shift of one period at the top of
# the band costs this share of the misfit, which keeps the clock at the origin unless the data
# object.
_ANCHOR = 0.05
# Shares of the misfit: a smaller gain ends a descent. The floor lets an exact fit end one too.
_TOLERANCE = 1e-4
_FLOOR = 1e-7
FARTHEST_OFFSET = 200.0


@dataclass(frozen=True)
class Trial:
    """A source, by (subevent, parameter), with its shifts by group and its best amplitudes."""

    values: Array
    shifts: Array
    amplitudes: Array
    residuals: Array
    cost: float

    @property
    def misfit(self) -> float:
        """The residual variance; ``residuals`` holds each trace's part of it."""
        return float(self.residuals.sum())


def evaluate(problem: Problem, values: Array, shifts: Array) -> Trial:
    """The trial with these parameters and shifts."""
    return _evaluate(problem, values, shifts)[0]


def refine(problem: Problem, trial: Trial, *, steps: int = 25, rounds: int = 4) -> Trial:
    """Realign and descend, up to ``rounds`` times or until realigning gains nothing."""
    for number in range(rounds):
        moved = realign(problem, trial)
        if rounds > 1:
            moved = _slide(problem, moved)
        if number and not _gains(moved, trial):
            break
        trial = _descend(problem, moved, steps)
    return trial


def align(problem: Problem, values: Array, amplitudes: Array) -> Trial:
    """A first trial, with stations aligned on synthetics of a guessed time function."""
    records = problem.records
    shifts = _best_lags(problem, values, amplitudes)[0]
    # A guess of the wrong length shows as a common shift, which the time function can take up.
    centred = np.clip(shifts - records.anchor @ shifts, -records.shift_limits, records.shift_limits)
    return best_of([evaluate(problem, values, shifts), evaluate(problem, values, centred)])


def realign(problem: Problem, trial: Trial) -> Trial:
    """Move every group that fits better at its peak of correlation."""
    lags, residuals = _best_lags(problem, trial.values, trial.amplitudes)
    better = residuals < problem.records.by_group(trial.residuals) * (1 - _TOLERANCE)
    if not better.any():
        return trial
    return evaluate(problem, trial.values, np.where(better, lags, trial.shifts))


def best_of(trials: list[Trial]) -> Trial:
    """The trial of least cost."""
    return min(trials, key=lambda trial: trial.cost)


def step_sizes(problem: Problem) -> Array:
    """For each parameter, a change over which synthetics stay roughly linear."""
    period = problem.records.period
    return np.array([25, 25, 25, period / 2, period / 4, 2 * period, 2 * period, 45, 1.5])


def bounds(problem: Problem, values: Array) -> tuple[Array, Array]:
    """The least and greatest value of each parameter; depth keeps to its run of nodes."""
    records = problem.records
    limits = np.tile([-np.inf, np.inf], (*values.shape, 1))
    limits[:, DEPTH] = [records.depths.span(depth) for depth in values[:, DEPTH]]
    limits[:, ONSET] = 0, (records.inside.sum(1) * records.dt).max() / 2
    limits[:, [NORTH, EAST]] = -FARTHEST_OFFSET, FARTHEST_OFFSET
    limits[:, SPEED] = 0, FASTEST_RUPTURE
    return limits[..., 0], limits[..., 1]


def moment_constraints(problem: Problem) -> tuple[Array, Array]:
    """Rows that sum the amplitudes of subevents of fixed moment, and the sums, heavily weighted."""
    fixed = [number for number, pulses in enumerate(problem.pulses) if pulses.moment]
    sums = np.array([problem.pulses[number].moment for number in fixed], float)
    return 1e3 * problem.owners[fixed], 1e3 * sums / problem.records.moment_unit


def _gains(new: Trial, old: Trial) -> bool:
    return new.cost < old.cost - _TOLERANCE * old.cost - _FLOOR


def _evaluate(problem: Problem, values: Array, shifts: Array) -> tuple[Trial, Array, Array]:
    """The trial, its basis and its residual traces."""
    records, columns = problem.records, basis(problem, values, shifts)
    flat = columns.reshape(len(columns), -1)
    amplitudes = _amplitudes(problem, flat @ flat.T, flat @ records.observed.ravel())
    residual = records.observed - (amplitudes @ flat).reshape(records.observed.shape)
    residuals = np.einsum("ti,ti->t", residual, residual)
    cost = residuals.sum() * (1 + _ANCHOR * (records.anchor @ shifts / records.period) ** 2)
    return Trial(values, shifts, amplitudes, residuals, float(cost)), columns, residual


def _amplitudes(problem: Problem, gram: Array, cross: Array) -> Array:
    """The non-negative amplitudes of least misfit, from the normal equations."""
    rows, sums = moment_constraints(problem)
    # The ridge only keeps triangles that nothing tells apart from breaking the factorisation.
    root = np.linalg.cholesky(gram + rows.T @ rows + 1e-8 * np.eye(len(gram)))
    target = linalg.solve_triangular(root, cross + rows.T @ sums, lower=True, check_finite=False)
    return optimize.nnls(root.T, target, maxiter=30 * len(gram))[0]


def _best_lags(problem: Problem, values: Array, amplitudes: Array) -> tuple[Array, Array]:
    """Each group's shift of greatest correlation, in whole samples, and its residual there."""
    records = problem.records
    interval = records.by_group(records.dt) / np.bincount(records.groups)
    limits = np.rint(records.shift_limits / interval).astype(int)
    lags = np.arange(limits.max(), -limits.max() - 1, -1)
    whole = fft.irfft(spectrum(problem, values, np.zeros(limits.size), amplitudes), records.length)
    count = records.observed.shape[1]
    delayed = sliding_window_view(whole[:, np.arange(-lags[0], count + lags[0])], count, axis=1)
    cross = records.by_group(np.einsum("tli,ti->tl", delayed, records.observed))
    # Of equal correlations, as at a nodal station, the least shift wins.
    cross = np.where(np.abs(lags) <= limits[:, None], cross - 1e-14 * np.abs(lags), -np.inf)
    best = cross.argmax(1)
    synthetic = delayed[np.arange(len(whole)), best[records.groups]] * records.inside
    return lags[best] * interval, records.by_group(((records.observed - synthetic) ** 2).sum(1))


def _slide(problem: Problem, trial: Trial) -> Trial:
    """Move the triangles along the records by strides, over the ripples that small steps meet."""
    limits = problem.records.shift_limits
    for number, pulses in enumerate(problem.pulses):
        if not (problem.free[number, ONSET] if number else limits.any()):
            continue
        for step in pulses.half_duration * np.array([1, -1, 0.5, -0.5]):
            while True:
                values, shifts = trial.values.copy(), trial.shifts
                if number:
                    values[number, ONSET] += step
                else:
                    shifts = np.clip(shifts + step, -limits, limits)
                    values[problem.free[:, ONSET], ONSET] -= step
                moved = evaluate(problem, _within(problem, values, trial.values), shifts)
                if not _gains(moved, trial):
                    break
                trial = moved
    return trial


def _within(problem: Problem, values: Array, before: Array) -> Array:
    return np.where(problem.free, np.clip(values, *bounds(problem, before)), before)


def _descend(problem: Problem, trial: Trial, steps: int) -> Trial:
    """Levenberg-Marquardt steps, with parameters held while they press on a bound."""
    records, count = problem.records, problem.free.sum()
    sizes = np.broadcast_to(step_sizes(problem), trial.values.shape)[problem.free]
    sizes = np.r_[sizes, np.full(trial.shifts.size, records.period / 4)]
    trial, columns, residual = _evaluate(problem, trial.values, trial.shifts)
    damping = 1e-2
    for _ in range(steps):
        curvature, gradient = _normal_equations(problem, trial, columns, residual)
        moving = _unbound(problem, trial, gradient)
        scale = np.diag(curvature) + 0.1 * (trial.misfit + _FLOOR) / sizes**2
        for _ in range(5):
            damped = (curvature + np.diag(damping * scale))[np.ix_(moving, moving)]
            change = np.zeros(sizes.size)
            change[moving] = np.linalg.solve(damped, gradient[moving])
            change, values = np.clip(change, -sizes, sizes), trial.values.copy()
            values[problem.free] += change[:count]
            shifts = np.clip(
                trial.shifts + change[count:], -records.shift_limits, records.shift_limits
            )
            moved, *traces = _evaluate(problem, _within(problem, values, trial.values), shifts)
            if moved.cost < trial.cost:
                break
            damping = max(8 * damping, 1e-2)
        if not _gains(moved, trial):
            return best_of([trial, moved])
        trial, (columns, residual), damping = moved, traces, damping / 4
    return trial


def _normal_equations(
    problem: Problem, trial: Trial, columns: Array, residual: Array
) -> tuple[Array, Array]:
    """JᵀJ and Jᵀr over free parameters and then shifts, with the amplitudes eliminated."""
    records, active = problem.records, trial.amplitudes > 0
    slopes, by_shift = derivatives(problem, trial.values, trial.shifts, trial.amplitudes)
    dense = np.concatenate([columns[active], slopes])
    flat, count = dense.reshape(len(dense), residual.size), active.sum()
    coupling = records.by_group(np.einsum("pti,ti->tp", dense, by_shift))
    pull = records.anchor * np.sqrt(_ANCHOR * trial.misfit) / records.period
    own = np.diag(records.by_group((by_shift**2).sum(1))) + np.outer(pull, pull)
    curvature = np.block([[flat @ flat.T, coupling.T], [coupling, own]])
    gradient = np.r_[
        flat[count:] @ residual.ravel(),
        records.by_group((by_shift * residual).sum(1)) - pull * (pull @ trial.shifts),
    ]
    rows = moment_constraints(problem)[0][:, active]
    linear = curvature[:count, :count] + rows.T @ rows + 1e-8 * np.eye(count)
    mixed = curvature[:count, count:]
    return curvature[count:, count:] - mixed.T @ np.linalg.solve(linear, mixed), gradient


def _unbound(problem: Problem, trial: Trial, gradient: Array) -> Array:
    limits = problem.records.shift_limits
    low, high = (end[problem.free] for end in bounds(problem, trial.values))
    now = np.r_[trial.values[problem.free], trial.shifts]
    return np.where(gradient > 0, now < np.r_[high, limits], now > np.r_[low, -limits])
