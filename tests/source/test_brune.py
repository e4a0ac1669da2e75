import numpy as np
import pytest

from gcx.core.errors import GcxError
from gcx.source import brune


def test_slip_and_stress_drop_are_those_of_eshelbys_crack():
    # Δσ = (7π/16)·μ·ū/r
    slip = brune.average_slip(1e17, 2.0, rigidity=30)
    assert brune.stress_drop(1e17, 2.0) == pytest.approx(7 * np.pi / 16 * 30e3 * slip / 2000)


def test_moment_from_the_far_field_s_pulse_in_si_units():
    level = 2 * 0.6 * 1e17 / (4 * np.pi * 2700 * 3400**3 * 50e3)
    assert brune.moment_from_level(level, 50, density=2.7, velocity=3.4) == pytest.approx(1e17)


def test_missing_values_pass_and_impossible_ones_do_not():
    np.testing.assert_allclose(brune.source_duration([0.5, np.nan]), [2, np.nan])
    with pytest.raises(GcxError, match="corner frequency is 0"):
        brune.source_radius([1, 0], 3.5)
