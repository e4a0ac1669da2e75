import numpy as np
import xarray as xr

from gcx.earth.model import read_model
from gcx.greens.bank import build_bank

BUILD = ("bank", "build", "rebollar2001", "--depths", "4,8", "--dt", "1", "--duration", "48")


def test_build_writes_what_plain_xarray_reads(run_gcx, tmp_path):
    outcome = run_gcx(*BUILD, "--distances", "20:60:20", "-o", tmp_path / "bank.zarr")
    assert "3, from 20 to 60 km" in outcome.stdout
    direct = build_bank(
        read_model("rebollar2001"), depths=[4, 8], distances=[20, 40, 60], dt=1, duration=48
    )
    stored = xr.open_zarr(tmp_path / "bank.zarr")
    assert stored.gcx_kind == "bank"
    assert np.array_equal(stored.greens, direct.greens)


def test_teleseismic_options_are_recorded(run_gcx, tmp_path):
    options = ("--teleseismic", "--tstar-p", "0.7", "--receiver", "rebollar2001", "--json")
    result = run_gcx(*BUILD, "--distances", "45", *options, "-o", tmp_path / "bank.nc").json
    assert (result["geometry"], result["distances"]) == ("teleseismic", [45])
    stored = xr.load_dataset(tmp_path / "bank.nc")
    assert (stored.tstar_p, stored.tstar_s) == (0.7, 4)
    assert '"vp": [4.0' in stored.receiver


def test_another_bank_is_replaced_only_on_request(run_gcx, tmp_path):
    output = ("-o", tmp_path / "bank.zarr")
    assert run_gcx(*BUILD, "--distances", "20", *output).status == 0
    assert "--overwrite" in run_gcx(*BUILD, "--distances", "30", *output).error
    assert run_gcx(*BUILD, "--distances", "30", *output, "--overwrite").status == 0


def test_an_oversized_bank_is_refused_with_its_size(run_gcx, tmp_path):
    output = ("-o", tmp_path / "bank.zarr", "--limit", "1 MB")
    assert "3.8" in run_gcx(*BUILD, "--distances", "1:1000:1", *output).error
    assert not (tmp_path / "bank.zarr").exists()
