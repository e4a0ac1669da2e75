import numpy as np
import pytest

from gcx.waveforms.resampling import kernel, resample


def wavelet(time):
    return np.exp(-(((time - 100.123) / 4) ** 2)) * np.cos(2 * np.pi * 0.2 * time)


@pytest.mark.parametrize("rate", [100, 40, 20, 19.99991, 2, 1])
@pytest.mark.parametrize("dt", [0.5, 0.13])
def test_no_arrival_moves_whatever_the_rate_and_start(rate, dt):
    start, times = 0.3371, np.arange(5, 195, dt)
    found = resample(wavelet(start + np.arange(200 * rate) / rate), start, 1 / rate, times)
    np.testing.assert_allclose(found, wavelet(times), atol=1e-4)


@pytest.mark.parametrize("frequency", [1.01, 1.9, 6.02])
def test_nothing_above_the_new_nyquist_folds_back(frequency):
    tone = np.sin(2 * np.pi * frequency * np.arange(4000) / 20)
    assert np.abs(resample(tone, 0, 0.05, np.arange(20, 180, 0.5))).max() < 1e-4


@pytest.mark.parametrize("dt", [0.0317, 0.25, 0.4141])
def test_equals_one_sum_for_each_sample(dt):
    trace = np.random.default_rng(0).standard_normal(900)
    times = 1.003 + dt * np.arange(100)
    samples = np.arange(-400, 1300)
    held = trace[samples.clip(0, 899)]
    plain = [held @ kernel(samples - time / 0.05, dt / 0.05) for time in times]
    np.testing.assert_allclose(resample(trace, 0, 0.05, times), plain, atol=1e-3)


def test_gaps_and_the_outside_are_nan_and_a_static_offset_is_kept():
    traces = np.full((2, 100), 3.0)
    traces[1, 40:60] = np.nan
    found = resample(traces, 10, 1, [9.5, 10, 30.5, 49.5, 70, 109, 109.5])
    nan = np.nan
    np.testing.assert_allclose(found, [[nan, 3, 3, 3, 3, 3, nan], [nan, 3, 3, nan, 3, 3, nan]])
