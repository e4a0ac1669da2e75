import numpy as np
import pytest

from gcx.plot.cube_axes import drawn_axis, outline, value_label

STRIKES = np.arange(0.0, 360, 10)
DIPS = drawn_axis("dip", np.array([30.0, 60, 90]))


def ends(segments):
    return segments[..., 0].min(), segments[..., 0].max()


def test_a_region_around_north_is_one_patch():
    axis = drawn_axis("strike", STRIKES, 35)
    inside = np.zeros((3, 36), bool)
    inside[1, [34, 35, 0, 1]] = True
    sides = outline(inside[:, axis.indices], axis, DIPS)
    assert ends(sides) == (335, 375) and len(sides) == 4 + 4 + 2
    assert axis.position(0) == 360 and axis.index_at(364) == 0 and axis.index_at(1e3) is None


def test_a_band_round_the_circle_has_no_ends():
    axis = drawn_axis("strike", STRIKES, 3)
    sides = outline(np.array([[False], [True], [False]]).repeat(36, 1), axis, DIPS)
    assert np.array_equal(sides[:, 0, 1], sides[:, 1, 1]) and set(sides[:, 0, 1]) == {45, 75}


@pytest.mark.parametrize(
    ("name", "values", "centres"),
    [
        ("strike", [0, 10, 20, 340, 350], [340, 350, 360, 370, 380]),
        ("strike", [-20, -10, 0, 10], [-20, -10, 0, 10]),
        ("strike", [300, 320, 340, 360], [300, 320, 340, 360]),
        ("rake", [-180, -170, 160, 170], [160, 170, 180, 190]),
    ],
)
def test_a_restricted_angle_is_cut_in_its_gap(name, values, centres):
    axis = drawn_axis(name, np.array(values, float), 0)
    assert axis.centres.tolist() == centres and not axis.closed
    assert not ((np.array(values)[axis.indices] - axis.centres) % 360).any()


def test_both_ends_of_a_circle_are_one_cell():
    axis = drawn_axis("rake", np.arange(-180.0, 181, 30), 12)
    assert axis.closed and np.ptp(axis.edges) == 360
    assert axis.position(0) == axis.position(12)


def test_labels_are_within_the_usual_ranges():
    labels = [value_label(*pair) for pair in [("strike", -10), ("rake", 190), ("dip", 100)]]
    assert labels == ["350", "−170", "100"]
