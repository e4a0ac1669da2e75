"""Evaluating a response's stages with evalresp, guarding against faults common in metadata."""

import copy
import threading
import warnings
from typing import Any

import numpy as np
from obspy.core.inventory import Response

from gcx.core.arrays import Array
from gcx.waveforms.metadata import UnusableError

# Up to this share of Nyquist, a digitiser's anti-alias filters are flat to well within this ratio.
_FLAT_BAND, _FLAT_RATIO = 0.25, 1.5
_LINEAR_PHASE = 0.1  # radians
_GAIN_MISMATCH = 1.25

# evalresp keeps its state in globals.
_EVALRESP = threading.Lock()


def evaluate_stages(
    response: Response, frequencies: Array, dt: float, *, check_gain: bool
) -> tuple[Array, str]:
    """Counts per unit of the first stage's input, and what is doubtful about them, if anything."""
    overall = response.instrument_sensitivity
    check_gain = check_gain and bool(overall and overall.value and overall.frequency)
    reference = overall.frequency if check_gain else frequencies[-1]
    *values, gain = _evalresp(response, np.append(frequencies, reference), with_filters=False)
    sensor, doubt = np.array(values), ""
    if check_gain and not 1 / _GAIN_MISMATCH < abs(gain / overall.value) < _GAIN_MISMATCH:
        doubt = (
            f"the response's stages give {abs(gain / overall.value):.2g} times its stated "
            "sensitivity; the stages are used, so check the amplitudes"
        )
    if not any(map(_taps, response.response_stages)) or not sensor.all():
        return sensor, doubt
    filters = _evalresp(response, frequencies, with_filters=True) / sensor
    passed = np.abs(filters[frequencies <= _FLAT_BAND / 2 / dt])
    if not passed.max() <= _FLAT_RATIO * passed.min():
        return sensor, doubt or (
            "the response's FIR stages are not flat in their pass band, which no digitiser's are; "
            "they are left out"
        )
    return sensor * _without_false_delay(filters, frequencies, response, dt), doubt


def _without_false_delay(
    filters: Array, frequencies: Array, response: Response, dt: float
) -> Array:
    """Take out the delay of linear-phase filters, unless the metadata says that the record has it.

    Digitisers correct their time stamps for this delay. evalresp assumes so too, but only of
    coefficients that are symmetric to the last digit; with others it can move a record by seconds.
    """
    slow = np.searchsorted(frequencies, 1e-4 / dt)
    delay = -np.angle(filters[slow]) / (2 * np.pi * frequencies[slow])
    corrected = filters * np.exp(2j * np.pi * frequencies * delay)
    stated = sum(
        (stage.decimation_delay or 0) - (stage.decimation_correction or 0)
        for stage in response.response_stages
    )
    is_linear = np.abs(np.angle(corrected[frequencies < 0.25 / dt])).max() < _LINEAR_PHASE
    return corrected if is_linear and abs(delay - stated) > dt else filters


def _taps(stage: Any) -> str:
    """The attribute that holds the coefficients of a FIR stage; empty for any other stage."""
    if len(getattr(stage, "coefficients", ())) > 1 and hasattr(stage, "symmetry"):
        return "coefficients"
    return "numerator" if len(getattr(stage, "numerator", ())) > 1 and not stage.denominator else ""


def _evalresp(response: Response, frequencies: Array, *, with_filters: bool) -> Array:
    plain = copy.copy(response)
    plain.response_stages = [_prepared(stage, with_filters) for stage in response.response_stages]
    # ObsPy scales some prefixed units and not others, so it is shown none.
    plain.response_stages[0].input_units = "M/S"
    try:
        with _EVALRESP, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return plain.get_evalresp_response_for_frequencies(
                frequencies, output="DEF", hide_sensitivity_mismatch_warning=True
            )
    except Exception as error:  # evalresp's codes map to every kind.
        raise UnusableError(f"bad response: {' '.join(str(error).split())}") from None


def _prepared(stage: Any, with_filters: bool) -> Any:
    stage = copy.copy(stage)
    if not (name := _taps(stage)):
        return stage
    if not with_filters:
        setattr(stage, name, [1.0])
        stage.symmetry = "NONE"
    elif getattr(stage, "symmetry", "NONE") == "NONE":
        # evalresp would do the same, but says so on standard error.
        total = sum(getattr(stage, name))
        if total and abs(total - 1) > 0.02:
            setattr(stage, name, [tap / total for tap in getattr(stage, name)])
    return stage
