import numpy as np
import pytest
import xarray as xr
from obspy.taup import TauPyModel

from gcx.earth.travel_times import ray_parameter_slope
from gcx.greens.bank import build_bank
from tests.greens import reference


@pytest.mark.parametrize("name", reference.REGIONAL)
def test_regional_traces_match_hspec96(name):
    errors = reference.regional_errors(*reference.with_bank(name))
    assert errors.size == 40
    assert np.median(errors) < 0.003
    assert errors.max() < (0.06 if "oceanic" in name else 0.01)


@pytest.mark.parametrize("name", reference.TELESEISMIC)
def test_teleseismic_traces_match_hudson96(name):
    theirs, bank = reference.with_bank(name)
    correlation, ratio = reference.teleseismic_agreement(theirs, bank)
    assert correlation.min() > 0.995
    assert np.allclose(bank.ray_parameter, theirs.ray_parameter, rtol=0.01)
    odd = reference.sh_at_80(ratio)
    assert 0.8 < ratio.where(~odd).min() < ratio.where(~odd).max() < 1.25

    # hudson96 takes dp/dΔ from the first SV arrivals 500 km to either side, and the farther is SKS.
    taup = TauPyModel("ak135")
    near, far = (taup.get_travel_times(5, side, ["S", "SKS"])[0] for side in (75.5, 84.5))
    assert (near.name, far.name) == ("S", "SKS")
    mixed_slope = (far.ray_param - near.ray_param) / 6371 / np.radians(9)
    expected = np.sqrt(ray_parameter_slope("S", 5, 80) / mixed_slope)
    assert np.abs(ratio.where(odd) / expected - 1).max() < 0.1


def test_the_oceanic_reference_differs_by_its_own_wrap_around():
    theirs = xr.load_dataset(reference.FOLDER / "regional_goff_oceanic_5km.nc")
    long = build_bank(theirs, depths=5, distances=371, dt=0.5, duration=512).compute()
    # hspec96 damps by exp(−2.5) over its 256 s, and waves in the water take longer than that.
    steps = long.greens.pad(time=(100, 0), constant_values=0).values
    steps[..., :512] += np.exp(-2.5) * (steps[..., 512:1024] - steps[..., 512:513])
    wrapped = long.assign(start=long.start - 50, greens=long.greens.copy(data=steps[..., :1024]))
    assert reference.regional_errors(theirs.sel(distance=[371]), wrapped).max() < 0.01


def test_all_references_are_present():
    assert (len(reference.REGIONAL), len(reference.TELESEISMIC)) == (4, 2)
