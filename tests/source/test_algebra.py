import numpy as np
import pytest
from obspy.imaging.beachball import aux_plane
from scipy.spatial.transform import Rotation

from gcx import GcxError, source
from gcx.source.tensors import to_matrix
from gcx.source.time_functions import convolve_triangle, triangle

RANDOM = np.random.default_rng(0).uniform([0, 1, -180], [360, 89, 180], (200, 3))
CORNERS = np.array(
    [(s, d, r) for s in (0, 164, 360) for d in (0, 45, 90) for r in (0, 90, -90, 180, -180)]
)


def test_tensor_matches_aki_and_richards_box_4_4():
    s, d, r = np.radians(RANDOM.T)
    sin, cos = np.sin, np.cos
    expected = [
        -(sin(d) * cos(r) * sin(2 * s) + sin(2 * d) * sin(r) * sin(s) ** 2),
        sin(d) * cos(r) * sin(2 * s) - sin(2 * d) * sin(r) * cos(s) ** 2,
        sin(2 * d) * sin(r),
        sin(d) * cos(r) * cos(2 * s) + sin(2 * d) * sin(r) * sin(2 * s) / 2,
        -(cos(d) * cos(r) * cos(s) + cos(2 * d) * sin(r) * sin(s)),
        -(cos(d) * cos(r) * sin(s) - cos(2 * d) * sin(r) * cos(s)),
    ]
    np.testing.assert_allclose(source.tensor_from_plane(*RANDOM.T).T, expected, atol=1e-12)


@pytest.mark.parametrize("planes", [RANDOM, CORNERS])
def test_both_planes_give_the_tensor_back(planes):
    tensors = source.tensor_from_plane(*planes.T)
    found = source.planes_from_tensor(tensors)
    for other in (found[:, 0].T, found[:, 1].T, source.auxiliary_plane(*planes.T)):
        np.testing.assert_allclose(source.tensor_from_plane(*other), tensors, atol=1e-7)
        assert np.all((other[1] >= 0) & (other[1] <= 90))


def test_auxiliary_plane_agrees_with_obspy():
    for plane in RANDOM[:30]:
        np.testing.assert_allclose(source.auxiliary_plane(*plane), aux_plane(*plane), atol=1e-6)
    np.testing.assert_allclose(source.auxiliary_plane(164, 90, -32), (254, 58, 180))


def test_any_angles_normalise_to_the_same_fault():
    angles = np.random.default_rng(1).uniform(-720, 720, (3, 500))
    strike, dip, rake = source.normalise_plane(*angles)
    assert np.all((strike >= 0) & (strike < 360) & (dip >= 0) & (dip <= 90) & (abs(rake) <= 180))
    np.testing.assert_allclose(
        source.tensor_from_plane(strike, dip, rake), source.tensor_from_plane(*angles), atol=1e-9
    )
    assert source.normalise_plane(153, 51, 264)[2] == -96


def test_tensor_with_only_myz_and_a_nearly_isotropic_one():
    planes = source.planes_from_tensor([0, 0, 0, 0, 0, 1])
    assert sorted(planes[:, 1]) == [0, 90]
    nearly = np.array([1, 1, 1, 0, 0, 0]) + 1e-6 * source.tensor_from_plane(30, 60, 40)
    assert source.kagan_angle(nearly, (30, 60, 40)) < 0.01
    assert source.decompose(nearly)["iso"] > 99.99


def test_kagan_angle_is_the_angle_of_a_small_rotation():
    rng = np.random.default_rng(2)
    axes = rng.normal(size=(200, 3))
    angles = rng.uniform(1, 80, 200)
    turn = Rotation.from_rotvec(
        axes / np.linalg.norm(axes, axis=1)[:, None] * angles[:, None], degrees=True
    ).as_matrix()
    turned = turn @ to_matrix(source.tensor_from_plane(*RANDOM.T)) @ turn.swapaxes(1, 2)
    tensors = turned[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    np.testing.assert_allclose(source.kagan_angle(RANDOM, tensors), angles, atol=1e-6)
    assert source.kagan_angle(RANDOM, np.transpose(source.auxiliary_plane(*RANDOM.T))).max() < 1e-4
    assert source.kagan_angle((0, 90, 0), (0, 90, 180)) == pytest.approx(90)


def test_axes_and_slip_of_a_thrust():
    axes = source.principal_axes(source.tensor_from_plane(0, 30, 90))
    np.testing.assert_allclose(axes["P"], (270, 15), atol=1e-6)
    np.testing.assert_allclose(axes["T"], (90, 75), atol=1e-6)
    np.testing.assert_allclose(source.slip_vector(0, 30, 90), (270, -30), atol=1e-6)


def test_source_type_round_trip_and_landmarks():
    tensor = source.tensor_from_plane(10, 50, 70, 3e15, lune_longitude=-12, lune_latitude=40)
    np.testing.assert_allclose(source.lune_coordinates(tensor), (-12, 40))
    assert source.scalar_moment(tensor) == pytest.approx(3e15)
    np.testing.assert_allclose(source.lune_coordinates([2, -1, -1, 0, 0, 0]), (-30, 0), atol=1e-9)
    assert source.decompose([2, -1, -1, 0, 0, 0])["clvd"] == pytest.approx(100)


def test_a_tensor_as_mttime_prints_it():
    tensor = [-2.836, 3.458, -0.3037, -1.067, 1.033, 1.066]
    assert [round(float(v)) for v in source.decompose(tensor).values()] == [90, 8, 3]
    np.testing.assert_allclose(source.lune_coordinates(tensor), (-1.95, 2.03), atol=0.02)
    np.testing.assert_allclose(
        source.planes_from_tensor(tensor), [(233, 66, -6), (326, 84, -156)], atol=0.7
    )
    harvard = [-0.3037, -2.836, 3.458, 1.033, -1.066, 1.067]
    np.testing.assert_array_equal(source.to_up_south_east(tensor), harvard)
    np.testing.assert_array_equal(source.from_up_south_east(harvard), tensor)


def test_magnitude_conventions():
    hanks = source.moment_magnitude(6.7e17, convention="hanks-kanamori")
    assert hanks == pytest.approx(2 / 3 * np.log10(6.7e24) - 10.7)
    assert source.moment_from_magnitude(source.moment_magnitude(6.7e17)) == pytest.approx(6.7e17)
    with pytest.raises(GcxError, match="iaspei"):
        source.moment_magnitude(1, convention="iaspie")


def test_radiation_of_a_vertical_strike_slip_fault():
    tensor = source.tensor_from_plane(0, 90, 0)
    azimuth = np.arange(0, 360, 15.0)
    np.testing.assert_allclose(
        source.p_radiation(tensor, azimuth, 30), np.sin(np.radians(2 * azimuth)) / 4, atol=1e-12
    )
    np.testing.assert_allclose(
        source.sh_radiation(tensor, azimuth, 30), np.cos(np.radians(2 * azimuth)) / 2, atol=1e-12
    )


@pytest.mark.parametrize("duration", [0.3, 7.0])
def test_triangle_convolution_matches_the_integral(duration):
    def step(t):
        return 1 + np.tanh((t - 30) / 3)

    times, delays = np.arange(0, 100, 0.5), np.linspace(0, duration, 2001)
    expected = np.trapezoid(step(times[:, None] - delays) * triangle(delays, duration), delays)
    np.testing.assert_allclose(convolve_triangle(step(times), 0.5, duration), expected, atol=1e-5)
