import numpy as np
import pytest
import xarray as xr
from scipy.special import erf, erfinv

from gcx.catalogs.reading import read_catalog
from gcx.core.errors import GcxError, GcxWarning
from gcx.tectonics import (
    cumulative_moment,
    isotherm_depth,
    seismic_coupling,
    seismogenic_width,
    triple_junction,
)


def catalog(**columns):
    return xr.Dataset({name: ("event", values) for name, values in columns.items()})


def test_moment_comes_from_the_best_measure_and_is_summed_in_time():
    events = catalog(
        time=np.array(["2003", "2001", "2002"], "datetime64[us]"),
        moment=[1e18, np.nan, np.nan],
        magnitude=[7.0, 6.0, 6.0],
        magnitude_type=["Ms", "mww", "MS"],
    )
    release = cumulative_moment(events)
    expected = [10**18.1, 10 ** (1.16 * 6 + 18.4) * 1e-7, 1e18]
    np.testing.assert_allclose(release.running_sum, np.cumsum(expected))
    assert release.total == pytest.approx(sum(expected))


def test_goffs_events_sum_to_their_table():
    release = cumulative_moment(read_catalog("goff1987-events"))
    assert release.total == pytest.approx(78.27e18)
    assert release.event[-1] == "1984-02-10"


@pytest.mark.parametrize(("scale", "b_value"), [("Mw", 1.0), ("Ms", 0.6)])
def test_the_correction_restores_the_events_left_out(scale, b_value):
    # The quantiles of a Gutenberg-Richter law, of which 100 events reach magnitude 5.
    rank = np.arange(1_000_000) + 0.5
    magnitude = 5 - np.log10(rank / 100) / b_value
    slope, intercept = (1.5, 9.1) if scale == "Mw" else (1.16, 11.4)
    left_out = np.sum(10 ** (slope * magnitude[100:] + intercept))
    events = catalog(magnitude=magnitude[:300], magnitude_type=[scale] * 300)
    release = cumulative_moment(events, completeness=5, b_value=b_value, scale=scale)
    assert release.sizes["event"] == 100
    assert release.small_events == pytest.approx(left_out, rel=0.015)
    assert release.total == release.running_sum[-1] + release.small_events


def test_other_scales_and_gaps_are_reported():
    with pytest.warns(GcxWarning, match="taken as Mw"):
        cumulative_moment(catalog(magnitude=[3.0], magnitude_type=["ML"]))
    with pytest.warns(GcxWarning, match="1 of 2 events .* left out"):
        assert cumulative_moment(catalog(moment=[1e15, np.nan])).total == 1e15


def test_a_locked_fault_has_a_coupling_of_one():
    moment = 30e9 * 100e3 * 12e3 * 0.04 * 200
    fault = {"length": 100, "rate": 40, "years": 200, "rigidity": 30}
    assert seismogenic_width(moment, **fault) == pytest.approx(12)
    assert seismic_coupling(moment / 4, width=12, **fault) == pytest.approx(0.25)


def test_isotherm_against_half_space_cooling():
    position = np.linspace(0, 1, 11)
    depth = isotherm_depth(800, length=200, rate=40, position=position)
    seconds = 10e6 * 365.25 * 86400
    assert depth[5] == pytest.approx(2e-3 * np.sqrt(1e-6 * seconds / 2) * erfinv(800 / 1300))
    walls = [erf(1e3 * depth[2] / (2 * np.sqrt(1e-6 * seconds * share))) for share in (0.2, 0.8)]
    assert 1300 * np.mean(walls) == pytest.approx(800)
    np.testing.assert_allclose(depth, depth[::-1])
    # At the ridge one wall is at mantle temperature, so the mean is 650 °C at the sea floor.
    assert isotherm_depth(600, length=200, rate=40, position=0) == pytest.approx(0, abs=1e-9)


def test_the_velocity_triangle_closes():
    for azimuths in np.random.default_rng(2).uniform(0, 360, (20, 3)):
        first, second, third = np.exp(1j * np.radians(azimuths))
        rates = triple_junction(50, azimuths)
        assert rates[0] * second + rates[1] * third == pytest.approx(50 * first)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: isotherm_depth(1300, length=50, rate=56), "never reaches"),
        (lambda: isotherm_depth(800, length=50, rate=56, position=25), "fraction"),
        (lambda: seismogenic_width(1e20, length=0, rate=56, years=80), "length is 0"),
        (lambda: triple_junction(50, (312, 322, 142)), "parallel"),
        (lambda: cumulative_moment(catalog(ms=[6.0]), completeness=5, b_value=1.2), "finite sum"),
        (lambda: cumulative_moment(catalog(ms=[6.0]), completeness=7), "lower completeness"),
        (lambda: cumulative_moment(catalog(depth=[6.0])), "No event"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(GcxError, match=message):
        call()
