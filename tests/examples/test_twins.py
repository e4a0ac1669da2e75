"""Each paper's waveform method, on the synthetic twin of its example."""

import pytest

from tests.examples.test_printed_results import example


def test_2001_p_waves_begin_as_dip_slip_and_surface_waves_are_strike_slip():
    dip_slip, strike_slip, confidence, angle = example("rebollar2001")["twin"]().values()
    assert dip_slip > 50 > strike_slip and confidence > 85 and angle < 10


def test_2010_inversion_finds_depth_mechanism_and_moment():
    table = example("rodriguez_lozoya2010")["twin"]()
    depth, _, percent_dc, _, moment, angle = table.loc[table["Variance reduction (%)"].idxmax()]
    assert abs(depth - 5.5) <= 0.5 and percent_dc > 85 and angle < 8
    assert moment == pytest.approx(6.7, rel=0.1)


@pytest.mark.filterwarnings("ignore:The corner frequency is poorly resolved")
def test_2014_spectra_find_the_corner_and_overstate_the_moment():
    table = example("lopez_pineda2014")["twin"]().set_index("Quantity")
    assert table.Found["Corner (Hz)"] == pytest.approx(0.4, rel=0.2)
    assert 0 < table.Found["Mw"] - table["True"]["Mw"] < 0.6
