import numpy as np
import pytest
from obspy.geodetics import calc_vincenty_inverse

from gcx.earth.geodesy import azimuthal_gap, degrees_apart, displace, distance_azimuth


def test_distances_and_azimuths_match_obspy():
    pairs = np.random.default_rng(0).uniform([-89, -180, -89, -180], [89, 180, 89, 180], (100, 4))
    expected = np.array([calc_vincenty_inverse(*pair) for pair in pairs]) / [1000, 1, 1]
    np.testing.assert_allclose(np.transpose(distance_azimuth(*pairs.T)), expected, atol=1e-4)


def test_the_equator_a_meridian_the_antipode_and_no_distance():
    distance, azimuth, back = distance_azimuth(0, 179.5, [0, 90, 0, 0], [-179.5, 0, 179.5, -0.5])
    np.testing.assert_allclose(distance[:3], [111.319491, 10001.965729, 0], atol=1e-5)
    assert (azimuth[0], back[0]) == pytest.approx((90, 270))
    assert distance[3] == pytest.approx(20003.93, rel=0.006)


def test_degrees_are_geocentric():
    assert degrees_apart(0, 0, [45, 0], [0, 60]) == pytest.approx([44.8076, 60], abs=1e-4)


@pytest.mark.parametrize("start", [(0, 0), (45, 179.9), (-72, 10), (89.9, 0)])
def test_displacement_undoes_distance_and_azimuth(start):
    distance, azimuth, _ = distance_azimuth(*start, *displace(*start, 60, 80))
    reached = distance * np.exp(1j * np.radians(azimuth))
    assert abs(reached - (60 + 80j)) < 0.01


def test_the_gap_may_span_north():
    assert azimuthal_gap([100, 200, -100]) == 200 and azimuthal_gap([10]) == 360
