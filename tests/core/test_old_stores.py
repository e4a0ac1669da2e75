from pathlib import Path

import numpy as np
import pytest

import gcx
from gcx.core.storage import condition_of
from gcx.greens.bank import BANK
from gcx.greens.sampling import sample_bank
from gcx.gridsearch.analysis import Analysis
from gcx.gridsearch.grids import GRID
from gcx.gridsearch.schemas import CUBE
from gcx.waveforms.schema import WAVEFORMS

STORES = Path(__file__).parents[1] / "data/stores"


@pytest.mark.parametrize(
    ("name", "schema"),
    [
        ("bank.zip", BANK),
        ("bank.nc", BANK),
        ("waveforms.zip", WAVEFORMS),
        ("grid.zip", GRID),
        ("cube.zip", CUBE),
    ],
)
def test_every_kind_opens_and_verifies(name, schema):
    assert schema.check(gcx.open_dataset(STORES / name)).attrs["gcx_kind"] == schema.kind
    assert condition_of(STORES / name, verify=True).whole


def test_an_old_cube_still_gives_its_solution():
    cube = gcx.open_dataset(STORES / "cube.zip")
    best = Analysis(cube).best()
    assert float(best.misfit) == float(cube.misfit.min())
    again = gcx.search(
        cube.drop_dims(["strike", "dip", "rake"]).assign_attrs(gcx_kind="windows"),
        gcx.open_dataset(STORES / "grid.zip"),
    )
    np.testing.assert_allclose(again.misfit, cube.misfit, atol=1e-4)


def test_an_old_bank_still_serves_a_station():
    bank = gcx.open_dataset(STORES / "bank.zip")
    sampled = sample_bank(bank, depths=[5], distances=[65], stations=["NA"])
    peaks = abs(bank.greens).max(["term", "time"]).values[0]
    assert 0.8 * peaks.min() < abs(sampled.greens).max() < 1.2 * peaks.max()
