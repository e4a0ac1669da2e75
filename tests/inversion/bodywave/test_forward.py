import numpy as np
import pytest

import gcx
from gcx.inversion.bodywave.depths import DepthAxis
from gcx.inversion.bodywave.forward import basis, derivatives, spectrum
from gcx.inversion.bodywave.inversion import prepare
from gcx.inversion.bodywave.solver import evaluate
from gcx.inversion.bodywave.stages import pose
from gcx.inversion.bodywave.time_function import fit_trapezoid, scaled_duration
from gcx.inversion.bodywave.uncertainty import linearise
from tests.inversion.bodywave.rays import make_windows, points

VALUES = np.array([[40, 60, 70, 7.3, 0, 0, 0, 90, 3], [100, 80, -10, 12.6, 7.4, -15, 9, 180, 2.0]])
DELAYS = np.linspace(-2.2, 2.7, 24)


@pytest.fixture(scope="module")
def moving_pair():
    first = points((40, 60, 70), 4e18, 7.3, (1, 3), velocity=(0, 3))
    second = points((100, 80, -10), 3e18, 12.6, (2, 0, 1), 1.5, 7.4, (-15, 9), (-2, 0))
    windows = make_windows(np.r_[first, second], delays=DELAYS)
    sources = [
        gcx.Subevent(rupture_speed=None, triangles=count, half_duration=half)
        for count, half in ((2, 2), (3, 1.5))
    ]
    problem = pose(prepare(windows, sources), sources)
    shifts = np.empty(24)
    shifts[problem.records.groups] = DELAYS
    return problem, shifts, np.array([1, 3, 2, 0, 1]) * 1e18 / problem.records.moment_unit


def test_synthetics_equal_a_sum_of_points_in_time(moving_pair):
    problem, shifts, amplitudes = moving_pair
    observed = problem.records.observed
    summed = np.tensordot(amplitudes, basis(problem, VALUES, shifts), 1)
    whole = problem.records.windowed(spectrum(problem, VALUES, shifts, amplitudes))
    assert np.linalg.norm(summed - observed) < 0.01
    np.testing.assert_allclose(whole, summed, atol=1e-12)


def test_copied_triangles_equal_transformed_ones(moving_pair):
    problem, shifts, amplitudes = moving_pair
    still = VALUES * (np.arange(9) < 8)
    summed = np.tensordot(amplitudes, basis(problem, still, shifts), 1)
    whole = problem.records.windowed(spectrum(problem, still, shifts, amplitudes))
    np.testing.assert_allclose(summed, whole, atol=1e-12)


def test_derivatives_equal_differences(moving_pair):
    problem, shifts, amplitudes = moving_pair

    def synthetic(values, shifts):
        return problem.records.windowed(spectrum(problem, values, shifts, amplitudes))

    slopes, by_shift = derivatives(problem, VALUES, shifts, amplitudes)
    assert len(slopes) == 15
    for slope, index in zip(slopes, np.flatnonzero(problem.free), strict=True):
        step = 1e-3 * np.eye(1, VALUES.size, index).reshape(VALUES.shape)
        expected = (synthetic(VALUES + step, shifts) - synthetic(VALUES - step, shifts)) / 2e-3
        assert np.linalg.norm(slope - expected) < 1e-3 * np.linalg.norm(expected)
    expected = (synthetic(VALUES, shifts + 1e-3) - synthetic(VALUES, shifts - 1e-3)) / 2e-3
    assert np.linalg.norm(by_shift - expected) < 1e-3 * np.linalg.norm(expected)


def test_held_out_misfit_equals_solving_without_the_station():
    windows = make_windows(points((40, 60, 70), 2e18, 10, (2, 3, 2)), noise=0.5, count=6)
    windows = windows.assign_coords(max_shift=0 * windows.max_shift)
    sources = [gcx.Subevent(strike=40, dip=60, rake=70, depth=10, triangles=3, half_duration=2)]
    problem = pose(prepare(windows, sources), sources)
    values, records = np.array([[40, 60, 70, 10, 0, 0, 0, 0, 0.0]]), problem.records
    columns = basis(problem, values, np.zeros(12))
    expected = []
    for out in records.stations == np.arange(6)[:, None]:
        matrix = columns[:, ~out].reshape(3, -1).T
        amplitudes = np.linalg.lstsq(matrix, records.observed[~out].ravel())[0]
        expected.append(((records.observed - np.tensordot(amplitudes, columns, 1))[out] ** 2).sum())
    held_out = linearise(problem, evaluate(problem, values, np.zeros(12))).held_out
    np.testing.assert_allclose(held_out, expected, rtol=1e-5)


def test_depths_are_not_interpolated_across_layers_or_wide_gaps():
    nodes = np.array([1, 2, 3, 4, 6, 8, 30.0])
    axis = DepthAxis.of(nodes, np.where(nodes < 5, 3.7, 4.6), 0.2)
    assert [axis.span(depth) for depth in (2.5, 7, 25)] == [(1, 4), (6, 8), (30, 30)]
    chosen, weights, slopes = axis.weights(3.5)
    assert [weights @ nodes[chosen] ** 3, slopes @ nodes[chosen] ** 3] == pytest.approx(
        [3.5**3, 3 * 3.5**2]
    )
    for depth, words in ((5, "different layers"), (15, "far apart"), (31, "outside .* 1 to 30")):
        with pytest.raises(gcx.GcxError, match=words):
            axis.require(depth)


def test_trapezoid_gives_back_its_two_boxcars():
    heights = np.convolve(np.ones(3), np.ones(8))
    assert fit_trapezoid(np.r_[0, heights, 0, 0], 1.5) == pytest.approx((4.5, 12), abs=0.05)


def test_scaled_duration_is_that_of_the_global_cmt_catalog():
    # The Charlie-Gibbs earthquake of 2015 has a half duration of 8.4 s there.
    assert scaled_duration(5.139e19) == pytest.approx(16.8, abs=0.1)
