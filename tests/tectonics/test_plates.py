import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gcx.catalogs.reading import read_catalog
from gcx.core.errors import GcxError, GcxWarning
from gcx.tectonics import fit_pole, plate_velocity, slip_residuals


def synthetic(pole, count=30, noise=0.0, seed=0):
    """Slip azimuths scattered over the globe."""
    random = np.random.default_rng(seed)
    latitude, longitude = random.uniform((-60, -180), (60, 180), (count, 2)).T
    azimuth = plate_velocity(pole, latitude, longitude).azimuth.values
    azimuth = azimuth + noise * random.normal(size=count) + 180 * random.integers(2, size=count)
    columns = {"latitude": latitude, "longitude": longitude, "slip_azimuth": azimuth}
    return xr.Dataset({name: ("event", values) for name, values in columns.items()})


def test_rotation_about_the_north_pole():
    velocity = plate_velocity((90, 0, 1), [0, 60], 17)
    np.testing.assert_allclose(velocity.speed, [111.195, 55.597], atol=1e-3)
    np.testing.assert_allclose(velocity.azimuth, 90)
    assert plate_velocity((90, 0, -1), 0, 0).east == pytest.approx(-111.195, abs=1e-3)


def test_pb2002_velocities(cases):
    steps = pd.read_csv(cases / "gulf" / "pb2002_gulf_steps.csv")
    middle = (steps.StartLat + steps.FinalLat) / 2, (steps.StartLong + steps.FinalLong) / 2
    velocity = plate_velocity("NUVEL-1A", *middle)
    # PB2002 gives the motion of the plate that is named first.
    expected = (steps.VelocityAzimuth + 180 * (steps.PlateBoundIdentifer == "PA-NA")) % 360
    assert len(steps) == 69
    np.testing.assert_allclose(velocity.speed, steps.VelocityLeft, atol=0.06)
    np.testing.assert_allclose(velocity.azimuth, expected, atol=0.51)


def test_labels_are_kept_and_broadcast():
    stations = read_catalog("gulf-stations")
    velocity = plate_velocity("rm2'", stations.latitude, stations.longitude)
    assert (
        velocity.speed.sel(station="NE76") == plate_velocity("RM2-prime", 26.8889, -111.999).speed
    )
    field = plate_velocity("MORVEL", xr.DataArray([20, 30], dims="y"), stations.longitude)
    assert field.speed.dims == ("y", "station")


def test_misfit_cube_is_the_sum_of_residuals_at_each_pole():
    events = synthetic((40, 100, 1), noise=3)
    errors = np.linspace(20, 40, 30)
    with pytest.warns(GcxWarning, match="poorly"):
        fit = fit_pole(events, error=errors * 3, step=10)
    for latitude, longitude in [(0, -180), (40, 100), (90, 0), (20, 170)]:
        slow = ((slip_residuals(events, (latitude, longitude, 1)) / (3 * errors)) ** 2).sum()
        assert fit.misfit.sel(latitude=latitude, longitude=longitude) == pytest.approx(float(slow))


@pytest.mark.parametrize(
    ("pole", "found"),
    [((48.7, -78.2), (48.7, -78.2)), ((-30.3, 0.2), (30.3, -179.8)), ((0.2, 20.4), (0.2, 20.4))],
)
def test_wide_data_recover_the_pole_between_nodes(pole, found):
    fit = fit_pole(synthetic((*pole, 1)), level=0.95, step=1)
    assert (fit.best_latitude, fit.best_longitude) == pytest.approx(found, abs=1e-4)
    assert fit.reach < 5


@pytest.mark.filterwarnings("ignore::gcx.core.errors.GcxWarning")
def test_the_region_holds_the_true_pole_as_often_as_it_claims():
    held = 0
    for seed in range(200):
        fit = fit_pole(synthetic((40, 100, 1), noise=5, seed=seed), level=0.9, step=5)
        held += bool(fit.region.sel(latitude=40, longitude=100))
    assert 0.85 <= held / 200 <= 0.97


def test_the_gulf_alone_constrains_the_pole_poorly():
    slip = read_catalog("goff1987-slip-vectors")
    with pytest.warns(GcxWarning, match="constrain the pole poorly"):
        fit = fit_pole(slip, level=0.95, step=1)
    assert fit.reach > 45
    assert fit.region.sel(latitude=50.25, longitude=-76.03, method="nearest")
    assert fit.region.mean() < 0.05


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plate_velocity("NUVEL", 0, 0), "NUVEL-1A"),
        (lambda: plate_velocity((48, -78), 0, 0), "not a pole"),
        (lambda: plate_velocity("RM2", -111, 27), "latitude first"),
        (lambda: slip_residuals(read_catalog("goff1987-events"), "RM2"), "slip_vectors"),
        (lambda: fit_pole(synthetic((0, 0, 1), 2)), "at least 3"),
        (lambda: fit_pole(synthetic((0, 0, 1)), error=0), "positive"),
        (lambda: fit_pole(synthetic((0, 0, 1)), level=95), "between 0 and 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(GcxError, match=message):
        call()
