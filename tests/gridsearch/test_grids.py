import numpy as np
import pytest

from gcx.core.errors import GcxError
from gcx.gridsearch.grids import grid


def test_default_covers_every_orientation_once():
    nodes = grid()
    assert nodes.attrs["gcx_kind"] == "grid" and not nodes.data_vars
    assert list(nodes.coords) == ["strike", "dip", "rake"]
    np.testing.assert_array_equal(nodes.strike, np.arange(0, 360, 5))
    np.testing.assert_array_equal(nodes.dip, np.arange(0, 91, 5))
    np.testing.assert_array_equal(nodes.rake, np.arange(-180, 180, 5))
    assert nodes.rake.units == "degrees"


@pytest.mark.parametrize("step", [0.1, 0.3, 4, 7, 90])
def test_any_step_has_vertical_faults_and_no_repeats(step):
    nodes = grid(step=step)
    assert nodes.dip[-1] == 90 and np.diff(nodes.dip).min() > 1e-3
    assert 360 - step - 1e-6 <= nodes.strike[-1] < 360 - 1e-3
    assert nodes.rake[0] == -180 and nodes.rake[-1] < 180 - 1e-3


def test_given_values_are_kept():
    nodes = grid(strike="-20:20:2", dip="60:120:30", rake="150:210:30", depth=range(4, 7))
    assert (nodes.strike[0], nodes.strike[-1]) == (-20, 20)
    assert list(nodes.dip) == [60, 90, 120] and list(nodes.rake) == [150, 180, 210]
    assert list(nodes.depth) == [4, 5, 6]
    assert grid(strike="300:360:2").strike[-1] == 360


def test_further_axes_come_in_the_order_of_a_cube():
    nodes = grid(lune_longitude=0, lune_latitude="0,10", depth=5, duration=2, model="crust")
    assert list(nodes.coords)[:5] == [
        "model",
        "duration",
        "depth",
        "lune_latitude",
        "lune_longitude",
    ]
    assert list(nodes.model) == ["crust"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 0}, "step of 0"),
        ({"step": -5}, "step of -5"),
        ({"step": "fine"}, "step of 'fine'"),
        ({"step": np.nan}, "step of nan"),
        ({"dip": "-10:90:10"}, "dip of -10"),
        ({"lune_longitude": 45}, "from -30 to 30"),
        ({"duration": -1}, "0 or more"),
        ({"depth": []}, "depth"),
        ({"model": []}, "model axis is empty"),
    ],
)
def test_impossible_axes_are_refused(options, message):
    with pytest.raises(GcxError, match=message):
        grid(**options)


@pytest.mark.parametrize(
    ("name", "given", "held"),
    [
        ("strike", "350,0,10", [350, 360, 370]),
        ("rake", [170, -170, 180], [170, 180, 190]),
        ("rake", [10, 350], [-10, 10]),
        ("strike", [137, 330], [137, 330]),
        ("strike", [0, 10, 180, 190], [0, 10, 180, 190]),
    ],
)
def test_a_list_across_the_wrap_runs_on(name, given, held):
    assert grid(**{name: given})[name].values.tolist() == held
