import numpy as np
import pytest
from distributed import Client
from scipy import stats

import gcx
from gcx.source import auxiliary_plane
from tests.inversion.bodywave.conftest import DEPTH, PLANE

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp"}


def residuals(solution):
    return ((solution.observed - solution.synthetic) ** 2).sum("sample").groupby("station").sum()


def test_depth_scan_agrees_with_fixed_inversions_and_scipy(noisy, tmp_path):
    windows, solution = noisy
    stored = gcx.save(solution, tmp_path / "solution.zarr")
    scan = gcx.scan_body_waves(windows, stored, values="7:12:1")
    fixed = gcx.invert_body_waves(windows, gcx.Subevent(depth=8), start=solution)
    at = scan.sel(value=8)
    assert at.misfit == pytest.approx(fixed.misfit.item(), rel=2e-3)
    assert at.t == pytest.approx(
        stats.ttest_rel(residuals(fixed), residuals(solution))[0], rel=0.05
    )
    assert scan.moment_rate.integrate("time").values == pytest.approx(scan.moment.values)
    assert 8 < scan.limits[0] < DEPTH < scan.limits[1] < 11 and scan.limit_found.all()
    np.testing.assert_array_equal(scan.accepted, scan.t <= stats.t.ppf(0.9, 11))


@pytest.mark.parametrize("strike", [PLANE[0] + 360, float(auxiliary_plane(*PLANE)[0])])
def test_strike_scan_follows_the_plane_that_is_asked_for(noisy, strike):
    scan = gcx.scan_body_waves(*noisy, "strike", strike + np.arange(-30, 31, 15))
    assert strike - 15 < scan.limits[0] < strike < scan.limits[1] < strike + 15
    assert scan.misfit.argmin("value") == 2


def test_a_scan_that_ends_too_soon_says_so_and_a_cluster_changes_nothing(noisy):
    values = noisy[1].depth.item() + np.array([-0.01, 3])
    with pytest.warns(gcx.GcxWarning, match="not rejected at the end of its scan"):
        local = gcx.scan_body_waves(*noisy, values=values)
        with Client(processes=False, n_workers=1, dashboard_address=None, **LOOPBACK):
            remote = gcx.scan_body_waves(*noisy, values=values)
    assert local.limit_found.values.tolist() == [False, True]
    np.testing.assert_allclose(remote.misfit, local.misfit)


def test_comparison_is_that_of_appendix_a_and_keeps_a_single_source(noisy):
    windows, single = noisy
    double = gcx.invert_body_waves(windows, [gcx.Subevent(depth=DEPTH)] * 2, start=single)
    test = gcx.compare_body_waves(single, double)
    differences = (residuals(single) - residuals(double)).values
    added = (3 + 6 + 2 * double.sizes["triangle"]) - (4 + single.sizes["triangle"])
    t = differences.mean() / (differences.std(ddof=added + 1) / np.sqrt(12))
    assert (test.added_parameters, test.degrees_of_freedom) == (added, 11 - added)
    assert test.t == pytest.approx(t, rel=1e-2)
    assert test.significance == pytest.approx(stats.t.cdf(t, 11 - added), abs=1e-2)
    assert test.held_out_significance < test.significance and not test.preferred
    with pytest.raises(gcx.GcxError, match="swap the two"):
        gcx.compare_body_waves(double, single)
    with pytest.raises(gcx.GcxError, match="needs 13 stations, and there are 12"):
        gcx.compare_body_waves(single, double.assign(parameters=single.parameters + 11))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"parameter": "strke"}, "did you mean 'strike'"),
        ({"values": "2:8:2"}, "2 km is outside"),
        ({"subevent": 2}, "no subevent 2"),
        ({"level": 90}, "fraction"),
    ],
)
def test_impossible_scans_are_refused(noisy, options, words):
    with pytest.raises(gcx.GcxError, match=words):
        gcx.scan_body_waves(*noisy, **options)


def test_other_windows_are_refused(noisy):
    with pytest.raises(gcx.GcxError, match="other windows"):
        gcx.scan_body_waves(noisy[0].isel(trace=slice(20)), noisy[1])
