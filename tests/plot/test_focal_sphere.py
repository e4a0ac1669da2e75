import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from gcx.plot.focal_sphere import beachball, project_ray
from gcx.source import p_radiation
from gcx.source.tensors import as_tensor


@pytest.mark.parametrize(
    "mechanism",
    [
        (0, 0, 0),
        (164, 90, -32),
        (30, 90, 180),
        (30, 90, -180),
        (10, 45, -90),
        (0, 0, 0, 0, 0, 1),
        (1, 1, 1, 1e-6, 0, 0),
        (-1, -1, -1, 1e-6, 0, 0),
        (1, 1, -2, 0, 0, 0),
    ],
)
def test_pixels_are_dark_where_first_motion_is_up(mechanism):
    figure = Figure(figsize=(3, 3))
    canvas = FigureCanvasAgg(figure)
    ax = beachball(mechanism, figure.add_subplot())
    canvas.draw()
    azimuth, takeoff = np.random.default_rng(0).uniform([0, 0], [360, 85], (300, 2)).T
    x, y = ax.transData.transform(np.transpose(project_ray(azimuth, takeoff))).astype(int).T
    dark = np.asarray(canvas.buffer_rgba())[::-1][y, x, 0] < 128
    radiation = p_radiation(as_tensor(mechanism), azimuth, takeoff)
    clear = np.abs(radiation) > 0.15
    np.testing.assert_array_equal(dark[clear], radiation[clear] > 0)


def test_upgoing_ray_plots_at_its_opposite():
    np.testing.assert_allclose(project_ray(30, 120), project_ray(210, 60))
    assert project_ray(210, 60)[0] == pytest.approx(-0.5 * 2**0.5 * 0.5)
