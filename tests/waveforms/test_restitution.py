import numpy as np
import pytest
from obspy.core.inventory import FIRResponseStage
from scipy import signal

from gcx.core.errors import GcxError, GcxWarning
from gcx.waveforms.filtering import band_pass
from gcx.waveforms.reading import read_waveforms
from gcx.waveforms.responses import evaluate_response
from gcx.waveforms.units import parse_motion
from tests.waveforms.recording import (
    ACCELEROMETER,
    BROADBAND,
    EVENT,
    GEOPHONE,
    corner,
    error,
    inventory,
    record,
    response,
    truth,
)


def read(stream, instrument=BROADBAND, **options):
    return read_waveforms(stream, event=EVENT, inventory=inventory(instrument), **options)


@pytest.mark.parametrize(
    ("units", "order", "scale"),
    [("m", 0, 1), ("m/s", 1, 1), ("m/s2", 2, 1), ("cm", 0, 100), ("NM/S", 1, 1e9), ("gal", 2, 100)],
)
def test_one_motion_in_any_units_is_one_displacement(units, order, scale):
    stream = record(order)
    for trace in stream:
        trace.data *= scale
    given = stream.copy()
    waveforms = read(stream, units=units, dt=0.5)
    np.testing.assert_allclose(waveforms.displacement[0], truth(waveforms.time), atol=1e-7)
    assert stream == given


@pytest.mark.parametrize(
    ("spellings", "metres", "order"),
    [
        (["m/s**2", "M/S/S", "m/s^2", "m s-2", "m/s²", "M/(SEC**2)"], 1, 2),
        (["µm/s", "um/sec", "microns per second", "micrometres/s"], 1e-6, 1),
        (["mm", "Millimeters"], 1e-3, 0),
    ],
)
def test_spellings_of_units(spellings, metres, order):
    assert {parse_motion(spelling) for spelling in spellings} == {(metres, order)}


def test_counts_are_refused_by_channel_without_a_response_or_under_other_units():
    with pytest.raises(GcxError, match=r"XX\.ONE\.\.BHZ.*no response.*units"):
        read(record(), None)
    with pytest.raises(GcxError, match="is it in counts"):
        read(record(), units="m/s")
    with pytest.raises(GcxError, match="'furlong' are unknown"):
        read(record(), units="furlong")


@pytest.mark.parametrize("rate", [100, 40, 20, 1])
@pytest.mark.parametrize("dt", [None, 0.5])
def test_sampling_and_a_start_between_samples_move_nothing(rate, dt):
    waveforms = read(record(rate=rate, start=-60.3371, end=210), dt=dt)
    assert waveforms.dt == (dt or 1 / rate)
    steps = waveforms.time.values / waveforms.dt
    np.testing.assert_allclose(steps, steps.round(), atol=1e-6)
    assert waveforms.bandwidth.max() == pytest.approx(0.4 / max(waveforms.dt, 1 / rate))
    # A shift of 0.01 s would give 0.006.
    assert error(waveforms).max() < (0.002 if rate > 1 else 0.005)


@pytest.mark.parametrize("zerophase", [False, True])
@pytest.mark.parametrize(
    "instrument", [BROADBAND, ACCELEROMETER, ([0j, 0j], corner(30), 8e8, "M/S")]
)
def test_periods_to_300_s_survive_a_record_that_starts_60_s_early(instrument, zerophase):
    stream = record(instrument, rate=5, end=1500, width=20)
    for trace in stream:
        trace.data += 12345
    waveforms = read(stream, instrument, dt=2)
    assert error(waveforms, (1 / 300, 0.01), width=20, until=700, zerophase=zerophase).max() < 0.02


def test_a_geophone_says_how_low_it_is_restituted():
    waveforms = read(record(GEOPHONE, rate=50), GEOPHONE)
    assert 0.02 < waveforms.lowest_frequency.max() < 0.04
    assert error(waveforms, (0.08, 0.3)).max() < 0.02


@pytest.mark.parametrize("zerophase", [False, True])
@pytest.mark.parametrize("lowest", [0, 0.02])
def test_microseisms_and_an_offset_do_not_ring_from_the_start(zerophase, lowest):
    stream = record()
    for trace in stream:
        # Microseisms as large as the signal, at their crest when the record begins.
        trace.data += 5000 + 6e8 * 1e-4 * np.sin(2 * np.pi * trace.times() / 6 + 0.4)
    waveforms = read(stream, dt=0.5, lowest_frequency=lowest)
    assert error(waveforms, (0.02, 0.04), until=150, corners=4, zerophase=zerophase).max() < 0.05


def test_naming_the_lowest_band_takes_out_drift_and_leaves_the_band():
    stream = record(0, start=-600, end=900)
    for trace in stream:
        trace.data += 3e-3 * np.sin(2 * np.pi * trace.times() / 900) ** 3
    plain, cleaned = (read(stream, units="m", dt=1, lowest_frequency=f) for f in (0, 0.02))
    assert error(cleaned, corners=2).max() < 0.2 * error(plain, corners=2).max()


def test_agrees_with_obspy_on_real_records(cases):
    import obspy

    folder = cases / "byron2019"
    stream = obspy.read(folder / "waveforms" / "BK.CMB.00.BHZ*")
    stations = obspy.read_inventory(folder / "stations" / "BK.CMB.xml")
    ours = read_waveforms(stream, event=folder / "event.xml", inventory=stations)
    trace = stream[0].remove_response(stations, "DISP", None, pre_filt=(0.004, 0.008, 16, 19))
    time = trace.times(reftime=obspy.UTCDateTime(ours.event_time))
    theirs = np.interp(ours.time, time, band_pass(trace.data, 0.025, (0.05, 1)))
    found = band_pass(ours.displacement.values[0, 0], 0.025, (0.05, 1))
    inside = (ours.time.values > 0) & (ours.time.values < 200)
    assert np.abs(found - theirs)[inside].max() < 0.005 * np.abs(theirs).max()


def with_filter(taps, symmetry="NONE"):
    """A broadband response that ends in a FIR stage, from 100 to 20 samples a second."""
    result = response()
    decimation = {"input_sample_rate": 100, "factor": 5, "offset": 0, "delay": 0, "correction": 0}
    result.response_stages.append(
        FIRResponseStage(
            *(2, 1, 5, "COUNTS", "COUNTS"),
            symmetry=symmetry,
            coefficients=list(taps),
            **{f"decimation_{key}": value for key, value in decimation.items()},
        )
    )
    return result


TAPS = signal.firwin(301, 9, fs=100)
FREQUENCIES = np.geomspace(0.002, 7.9, 777)


def test_interpolated_response_equals_evalresp_at_every_frequency():
    given = with_filter(TAPS[:151], "ODD")
    exact = given.get_evalresp_response_for_frequencies(FREQUENCIES, "DISP")
    np.testing.assert_allclose(evaluate_response(given, 0.05)(FREQUENCIES), exact, rtol=2e-3)


def test_a_filter_that_is_almost_symmetric_delays_nothing(capfd):
    taps = 4096 * TAPS
    taps[0] += 1e-4
    found = evaluate_response(with_filter(taps), 0.05)(FREQUENCIES)
    np.testing.assert_allclose(found, evaluate_response(response(), 0.05)(FREQUENCIES), rtol=0.01)
    assert capfd.readouterr().err == ""


def test_scrambled_filter_coefficients_are_left_out_with_a_warning():
    stations = inventory()
    stations[0][0][0].response = with_filter(TAPS[150::-1], "ODD")
    with pytest.warns(GcxWarning, match="BHZ: the response's FIR stages are not flat"):
        waveforms = read_waveforms(record(), event=EVENT, inventory=stations, dt=0.5)
    assert error(waveforms).max() < 0.002


@pytest.mark.parametrize(("units", "per_unit"), [("nm/s", 1e-9), ("UM/S", 1e-6)])
def test_responses_in_prefixed_units(units, per_unit):
    stations = inventory((*BROADBAND[:2], BROADBAND[2] * per_unit, "M/S"))
    for channel in stations[0][0]:
        channel.response.response_stages[0].input_units = units
        channel.response.instrument_sensitivity.input_units = units
    assert error(read_waveforms(record(), event=EVENT, inventory=stations, dt=0.5)).max() < 0.002


def test_a_sensitivity_that_contradicts_the_stages_is_reported():
    stations = inventory()
    stations[0][0][0].response.instrument_sensitivity.value *= 2
    with pytest.warns(GcxWarning, match="BHZ: .* 0.5 times its stated sensitivity"):
        read_waveforms(record(), event=EVENT, inventory=stations, dt=0.5)


@pytest.mark.parametrize("instrument", [2, ACCELEROMETER])
def test_an_accelerogram_with_seconds_of_lead_does_not_run_away(instrument):
    stream, units = record(instrument, start=17.0), "m/s2" if instrument == 2 else "counts"
    for trace in stream:
        # A swell that the four seconds before P take for an offset, and that then dies down.
        time = trace.times()
        swell = np.gradient(np.gradient(np.exp(-(((time - 3) / 0.9) ** 2)), time), time)
        trace.data += 0.05 * np.abs(trace.data).max() * swell
    waveforms = read(stream, ACCELEROMETER, units=units, dt=0.5)
    late = waveforms.displacement.sel(time=slice(100, None))
    assert np.abs(late).max() < 0.1 * np.abs(truth(waveforms.time)).max()
