import numpy as np
import pytest
from matplotlib.figure import Figure

import gcx
from gcx.plot.bodywave import body_wave_fits, time_function, variance_curve
from tests.inversion.bodywave.rays import make_windows, points


@pytest.fixture(scope="module")
def solved():
    windows = make_windows(points((40, 60, 70), 2e18, 10, (1, 3)), noise=0.3, count=6)
    solution = gcx.invert_body_waves(windows, gcx.Subevent(depth=10), duration=6)
    return solution, gcx.scan_body_waves(windows, solution)


def test_every_trace_stands_on_its_side_of_the_sphere(solved):
    solution = solved[0]
    figure = body_wave_fits(solution, Figure())
    assert "synthetic data" in figure.texts[0].get_text()
    for ax in figure.axes[:2]:
        observed = next(one for one in ax.collections if one.get_label() == "observed")
        middles = np.mean(observed.get_segments(), axis=1)
        azimuths = np.radians(solution.azimuth.values[:6])
        assert (np.sign(middles) == np.sign([np.sin(azimuths), np.cos(azimuths)]).T).all()
    only_p = solution.isel(trace=solution.phase.values == "P")
    assert len(body_wave_fits(only_p, Figure()).axes) == 2


def test_time_function_encloses_the_moment(solved):
    ax = time_function(solved[0], Figure().add_subplot())
    time, rate = ax.lines[0].get_data()
    assert "10^{17}" in ax.get_ylabel()
    assert np.trapezoid(rate, time) * 1e17 == pytest.approx(solved[0].moment.item())
    assert len(time_function(solved[1], Figure().add_subplot()).lines) == 7


def test_variance_curve_shows_the_limits(solved):
    scan = solved[1]
    ax = variance_curve(scan, Figure().add_subplot())
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), scan.misfit)
    np.testing.assert_allclose([arrow.xy[0] for arrow in ax.texts], scan.limits)
    assert ax.get_xlabel() == "Centroid depth (km)"
    with pytest.raises(gcx.GcxError, match="scan_body_waves"):
        variance_curve(solved[0], ax)
