"""The findings of Goff et al. (1987), on noisy synthetic twins in their layered models."""

import numpy as np
import pytest

from examples import goff1987_twins as twins
from gcx.source import kagan_angle


@pytest.mark.filterwarnings("ignore:The depth is not rejected at the end")
def test_31_may_1974_trades_depth_against_duration():
    scan = twins.depth_scan(*twins.MAY_1974, duration=8).squeeze("subevent")
    shallow = scan.misfit.sel(value=slice(1, 10))
    assert shallow.max() < 1.2 * scan.misfit.min() < 0.6 * scan.misfit.sel(value=20)
    assert scan.limits[0] < 3 and scan.limits[1] > 9
    assert (np.diff(scan.duration.sel(value=[1, 5, 9])) < 0).all()
    assert scan.duration.sel(value=1) > scan.duration.sel(value=9) + 1
    assert scan.rupture_length.sel(value=5) == pytest.approx(25, abs=4)


def test_9_february_1976_has_a_clear_minimum():
    scan = twins.depth_scan(*twins.FEBRUARY_1976, duration=4)
    assert scan.misfit.idxmin() == 11
    assert 8 < scan.limits[0] < 11 < scan.limits[1] < 13


def test_8_july_1975_has_a_second_subevent():
    double, test = twins.two_subevents()
    second = double.sel(subevent=2)
    assert second.delay == pytest.approx(8, abs=0.7)
    assert second.offset == pytest.approx(23, abs=4)
    assert second.offset_azimuth == pytest.approx(315, abs=10)
    np.testing.assert_allclose(double.depth, [5, 10], atol=1.5)
    assert kagan_angle([second.strike, second.dip, second.rake], (130, 92, 175)) < 8
    assert test.preferred and test.significance > 0.99
