import numpy as np
import pytest
import xarray as xr

from gcx.core.errors import GcxError
from gcx.source import auxiliary_plane
from gcx.tectonics import faulting_style, mean_axes, slip_vectors


def catalog(*planes):
    columns = zip(("strike", "dip", "rake"), np.array(planes, float).T, strict=True)
    return xr.Dataset({name: ("event", values) for name, values in columns})


@pytest.mark.parametrize(
    ("plane", "fault", "azimuth", "plunge"),
    [
        ((130, 90, 180), "listed", 130, 0),
        ((220, 90, 0), "listed", 40, 0),
        ((220, 90, 0), "right-lateral", 130, 0),
        ((130, 90, 180), "left-lateral", 40, 0),
        ((220, 90, 0), 300, 130, 0),
        ((180, 70, 90), "shallow", 90, 20),
        ((0, 20, 90), "steep", 90, -70),
    ],
)
def test_slip_vector_of_the_chosen_plane(plane, fault, azimuth, plunge):
    slip = slip_vectors(catalog(plane), fault=fault).isel(event=0)
    assert (slip.slip_azimuth, slip.slip_plunge) == pytest.approx((azimuth, plunge), abs=1e-6)


@pytest.mark.parametrize("fault", ["right-lateral", "left-lateral", "shallow", "steep", 35.0])
def test_which_plane_is_listed_changes_nothing(fault):
    planes = np.random.default_rng(1).uniform((0, 1, -180), (360, 89, 180), (200, 3))
    first, second = catalog(*planes), catalog(*np.transpose(auxiliary_plane(*planes.T)))
    results = slip_vectors(first, fault=fault), slip_vectors(second, fault=fault)
    xr.testing.assert_allclose(*results, atol=1e-6)
    for name in "TBP":
        means = (mean_axes(one).sel(axis=name) for one in (first, second))
        xr.testing.assert_allclose(*means, atol=1e-5)


def test_styles_and_events_without_a_mechanism():
    events = catalog((10, 85, 5), (0, 45, -90), (0, 30, 90), (0, 90, 90), [np.nan] * 3)
    assert list(faulting_style(events)) == ["strike-slip", "normal", "thrust", "oblique", ""]
    assert np.isnan(slip_vectors(events, fault="steep").slip_azimuth[-1])
    assert mean_axes(events).attrs["events"] == 4


def test_axes_average_across_north():
    # Right-lateral faults striking 130° and 140° have P axes at 175° and 5°.
    events = catalog((130, 90, 180), (140, 90, 180))
    axes = mean_axes(events)
    np.testing.assert_allclose(axes.azimuth.sel(axis=["P", "T"]), [0, 90], atol=1e-6)
    np.testing.assert_allclose(axes.scatter, [5, 0, 5], atol=1e-5)
    assert axes.concentration.sel(axis="P") == pytest.approx(np.cos(np.radians(5)) ** 2)
    assert mean_axes(events, weights=[1, 0]).azimuth.sel(axis="P") == pytest.approx(175)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda events: slip_vectors(events, fault="right"), "right-lateral"),
        (lambda events: slip_vectors(events, fault=[1, 2]), "one per event"),
        (lambda events: slip_vectors(events.drop_vars("rake")), "no 'rake'"),
        (lambda events: slip_vectors(events.isel(event=0)), "select with a list"),
        (lambda events: mean_axes(events * np.nan), "No event"),
        (lambda events: mean_axes(events, weights=-1), "negative"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(GcxError, match=message):
        call(catalog((130, 90, 180)))
