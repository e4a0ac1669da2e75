import numpy as np
import pytest
from obspy.taup import TauPyModel

from gcx.core.errors import GcxError, GcxWarning
from gcx.earth.model import make_model, read_model
from gcx.earth.travel_times import ray_parameter_slope
from gcx.greens.bank import build_bank
from gcx.greens.instruments import wwssn_long_period

VP, VS, DENSITY, DEPTH, DEGREES, RADIUS = 6.5, 3.7, 2.9, 40.0, 55.0, 6371.0


def rock(water=0.0):
    rows = ([(water, 1.5, 0, 1.0)] if water else []) + [(0, VP, VS, DENSITY)]
    thickness, vp, vs, density = zip(*rows, strict=True)
    return make_model(thickness=thickness, vp=vp, vs=vs, density=density, qp=1e9, qs=1e9)


def node(model, **options):
    options = {"tstar": (0, 0), "receiver": rock(), "dt": 0.05, "duration": 40} | options
    bank = build_bank(model, depths=DEPTH, distances=DEGREES, teleseismic=True, **options)
    return bank.isel(depth=0, distance=0).compute()


def area(bank, term, time):
    near = np.abs(bank.start.item() + bank.time.values - time) < 1.2
    return bank.greens.sel(term=term).values[near].sum(dtype=float) * bank.attrs["dt"]


def ray(bank, phase, speed):
    """Slowness at the source, and far-field amplitude for a unit radiation pattern."""
    surface = bank.ray_parameter.sel(phase=phase).item()
    local = surface * RADIUS / (RADIUS - DEPTH)
    takeoff, incidence = np.arcsin(local * speed), np.arcsin(surface * speed)
    turning = abs(ray_parameter_slope(phase[0], DEPTH, DEGREES)) * local / surface
    spread = np.tan(takeoff) * speed * turning / (np.sin(np.radians(DEGREES)) * np.cos(incidence))
    assert bank.takeoff.sel(phase=phase) == pytest.approx(np.degrees(takeoff))
    return local, 1e-15 * np.sqrt(spread) / (RADIUS * 4 * np.pi * DENSITY * speed**3)


def free_surface(p):
    """Vertical slownesses, the P-to-P reflection, and the vertical motion under a unit P wave."""
    eta_p, eta_s, bend = np.sqrt(VP**-2 - p**2), np.sqrt(VS**-2 - p**2), VS**-2 - 2 * p**2
    rayleigh = bend**2 + 4 * p**2 * eta_p * eta_s
    return eta_p, eta_s, 1 - 2 * bend**2 / rayleigh, 2 * VP * eta_p * bend / (VS**2 * rayleigh)


def test_p_and_its_depth_phases_in_a_half_space():
    bank = node(rock())
    p, amplitude = ray(bank, "P", VP)
    eta_p, eta_s, reflection, _ = free_surface(p)
    amplitude *= free_surface(bank.ray_parameter.sel(phase="P").item())[3]
    sin, cos = p * VP, eta_p * VP
    patterns = {"ZEX": 1, "ZSS": sin**2, "ZDS": 2 * sin * cos, "ZDD": 2 * cos**2 - sin**2}
    for term, pattern in patterns.items():
        upgoing = -pattern if term == "ZDS" else pattern
        assert area(bank, term, 0) / amplitude == pytest.approx(pattern, rel=3e-3)
        pp = area(bank, term, 2 * DEPTH * eta_p) / amplitude
        assert pp == pytest.approx(upgoing * reflection, rel=3e-3)
    converted = DEPTH * (eta_p + eta_s)
    assert abs(area(bank, "ZEX", converted)) < 1e-3 * amplitude
    assert abs(area(bank, "ZDS", converted)) > 0.3 * amplitude


def test_sh_and_its_reflection_in_a_half_space():
    bank = node(rock(water=3))
    p, amplitude = ray(bank, "SH", VS)
    sin, cos = p * VS, np.sqrt(1 - (p * VS) ** 2)
    for term, direct, reflected in [("TSS", -sin, -sin), ("TDS", -cos, cos)]:
        areas = [area(bank, term, time) / (2 * amplitude) for time in (0, 2 * DEPTH * cos / VS)]
        assert areas == pytest.approx([direct, reflected], rel=3e-3)


def test_water_reverberates_with_its_two_way_time_and_alternating_sign():
    bank = node(rock(water=4))
    p, _ = ray(bank, "P", VP)
    first, period = 2 * DEPTH * free_surface(p)[0], 2 * 4 * np.sqrt(1.5**-2 - p**2)
    echoes = np.array([area(bank, "ZEX", first + n * period) for n in (1, 2, 3)])
    normal_incidence = (DENSITY * VP - 1.5) / (DENSITY * VP + 1.5)
    assert echoes[1:] / echoes[:-1] == pytest.approx(-normal_incidence, rel=0.02)


def test_tstar_is_causal_and_takes_exp_of_minus_pi_f_tstar():
    sharp, dull = (node(rock(), tstar=t, dt=0.1, duration=200) for t in [(0, 0), (1, 4)])
    wave = np.exp(-2j * np.pi * 0.15 * sharp.time.values)
    for term, tstar in [("ZEX", 1), ("TSS", 4)]:
        before, after = (bank.greens.sel(term=term).values for bank in (sharp, dull))
        loss = abs(after @ wave) / abs(before @ wave)
        assert loss == pytest.approx(np.exp(-np.pi * 0.15 * tstar), rel=0.01)
        assert np.abs(after[:20]).max() < 1e-3 * np.abs(after).max()


def test_amplitude_is_smooth_in_distance():
    bank = build_bank(rock(), depths=10, distances="30:90:1", dt=1, duration=60, teleseismic=True)
    size = np.log(np.linalg.norm(bank.greens.values[0].astype(float), axis=-1))
    assert np.abs(np.diff(size, 2, axis=0)).max() < 0.03
    assert bank.distance.units == "degrees"
    assert (bank.travel_time.diff("distance") > 0).all()


def test_a_layer_that_rays_cannot_cross_is_refused():
    model = make_model(thickness=[30, 0], vp=[6, 13.5], vs=[3.5, 7], density=3, qp=900, qs=400)
    with pytest.raises(GcxError, match=r"vp = 13\.5"):
        build_bank(model, depths=10, distances=30, dt=1, duration=60, teleseismic=True)


def test_wwssn_response_is_causal_and_peaks_near_15_s():
    frequencies = np.fft.rfftfreq(8192, 0.25)
    response = wwssn_long_period(frequencies)
    assert abs(wwssn_long_period(1 / 15)) == pytest.approx(1)
    assert 13 < 1 / frequencies[np.abs(response).argmax()] < 16
    slopes = np.diff(np.log10(np.abs(wwssn_long_period([1e-5, 1e-4, 10, 100]))))
    assert slopes[[0, 2]] == pytest.approx([3, -1], abs=1e-3)
    impulse = np.fft.irfft(response)
    assert np.abs(impulse[-2000:-100]).max() < 0.01 * impulse.max()


def test_a_deep_source_needs_a_mantle_and_then_has_the_depth_phase_of_ak135():
    options = {"depths": 560, "distances": 70, "dt": 0.25, "duration": 150, "teleseismic": True}
    with pytest.warns(GcxWarning, match="too slow for the mantle at 560 km"):
        build_bank(read_model("ak135-crust"), **options)
    bank = build_bank(read_model("ak135"), **options).squeeze()
    direct, reflected = TauPyModel("ak135").get_travel_times(560, 70, ["P", "pP"])
    late = abs(bank.greens.sel(term="ZEX", time=slice(60, None)))
    # The two rays share one slowness here, which costs about 2%.
    delay = float(bank.start + late.idxmax())
    assert delay == pytest.approx(reflected.time - direct.time, rel=0.03)
    assert bank.takeoff.sel(phase="P") == pytest.approx(direct.takeoff_angle, abs=1)
