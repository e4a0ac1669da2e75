import numpy as np
import pytest
from obspy.signal.filter import bandpass

from gcx.core.errors import GcxError
from gcx.waveforms.filtering import band_pass

TIME = np.arange(1200) * 0.5
BAND = (0.02, 0.1)


@pytest.mark.parametrize("zerophase", [False, True])
@pytest.mark.parametrize("corners", [2, 3, 4])
def test_equals_obspy_on_a_trace_that_starts_at_zero(corners, zerophase):
    trace = np.append(0, np.random.default_rng(0).standard_normal(999))
    found = band_pass(trace, 0.5, BAND, corners=corners, zerophase=zerophase)
    np.testing.assert_allclose(found, bandpass(trace, *BAND, 2, corners, zerophase), atol=1e-10)


@pytest.mark.parametrize("zerophase", [False, True])
def test_neither_a_starting_offset_nor_a_static_end_rings(zerophase):
    found = band_pass(7 + np.tanh(TIME - 300), 0.5, BAND, corners=3, zerophase=zerophase)
    assert np.abs(found[np.abs(TIME - 300) > 250]).max() < 1e-4 * np.abs(found).max()


def test_each_stretch_is_filtered_alone_on_any_leading_axes():
    traces = np.random.default_rng(0).standard_normal((2, 3, 400))
    traces[0, 1, 100:120] = traces[1, 2] = np.nan
    given = traces.copy()
    found = band_pass(traces, 0.5, BAND, zerophase=True, derivative=1)
    np.testing.assert_array_equal(traces, given)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(traces))
    alone = band_pass(traces[0, 1, 120:], 0.5, BAND, zerophase=True, derivative=1)
    np.testing.assert_allclose(found[0, 1, 120:], alone)


@pytest.mark.parametrize("order", [1, 2])
def test_derivative_is_the_analytic_one(order):
    x = (TIME - 200) / 1.5
    derivative = [-2 * x, 4 * x**2 - 2][order - 1] / 1.5**order * np.exp(-(x**2))
    found = band_pass(np.exp(-(x**2)), 0.5, (0.02, 0.5), derivative=order)
    np.testing.assert_allclose(found, band_pass(derivative, 0.5, (0.02, 0.5)), atol=1e-4)


@pytest.mark.parametrize(
    ("band", "corners", "words"),
    [((0.1, 0.02), 4, "low < high"), ((0.1, 1), 4, "dt of at most 0.4"), (BAND, 0, "corners")],
)
def test_refusals(band, corners, words):
    with pytest.raises(GcxError, match=words):
        band_pass(TIME, 0.5, band, corners=corners)
