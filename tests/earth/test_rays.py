import numpy as np
import pytest
from scipy.optimize import minimize

from gcx.core.errors import GcxError
from gcx.earth.model import layer_tops, make_model
from gcx.earth.rays import RayTracer, first_arrival

CRUST = make_model(thickness=[30, 0], vp=[6, 8], vs=[3.5, 4.6])


def least_time(model, depth, distance, elevation):
    """Fermat's principle, with no ray parameter: the slow twin of the kernel."""
    tops, speeds = layer_tops(model), model.vp.values
    edges = np.r_[-np.inf, tops[1:], np.inf]
    times = []
    for bottom in [depth, *tops[tops > depth]]:
        legs = [np.diff(np.clip(edges, end, bottom)) for end in (depth, -elevation)]
        heights, slowness = np.concatenate(legs), np.tile(1 / speeds, 2)
        if bottom > depth:  # Leave room for a run along the interface.
            heights, slowness = np.r_[heights, 1e-6], np.r_[slowness, 1 / speeds[tops == bottom]]
        heights, slowness = heights[heights > 0], slowness[heights > 0]

        def total(runs, heights=heights, slowness=slowness):
            return np.hypot(heights, np.r_[runs[1:], distance - runs[1:].sum()]) @ slowness

        times.append(minimize(total, np.zeros(heights.size), method="BFGS", tol=1e-7).fun)
    return min(times)


def test_one_layer_over_a_half_space():
    time, takeoff = first_arrival(CRUST, "P", 10, [0, 30, 300], elevation=[0, 2, 0])
    critical = np.arcsin(6 / 8)
    np.testing.assert_allclose(
        time, [10 / 6, np.hypot(12, 30) / 6, 300 / 8 + 50 * np.cos(critical) / 6]
    )
    np.testing.assert_allclose(takeoff, np.degrees([np.pi, np.pi - np.arctan2(30, 12), critical]))


def test_random_models_with_slow_layers_obey_fermat():
    random = np.random.default_rng(0)
    for _ in range(12):
        vp = np.sort(random.uniform(3, 8, 4)) + random.uniform(-1, 1, 4)
        model = make_model(thickness=random.uniform(2, 12, 4), vp=vp, vs=vp / 1.8)
        depth, distance, elevation = random.uniform([0.5, 0, 0], [35, 150, 2])
        time, _ = first_arrival(model, "P", depth, distance, elevation=elevation)
        assert time == pytest.approx(least_time(model, depth, distance, elevation), abs=2e-3)


def test_derivatives_match_differences():
    random, tracer = np.random.default_rng(1), RayTracer.through(CRUST)
    depth, distance, elevation = random.uniform([0, 0, -4], [50, 300, 2], (200, 3)).T
    time, along, down = tracer.trace(True, depth, distance, elevation)
    for derivative, deeper, farther in ((along, 0, 1e-6), (down, 1e-6, 0)):
        moved = tracer.trace(True, depth + deeper, distance + farther, elevation)[0]
        np.testing.assert_allclose((moved - time) / 1e-6, derivative, atol=1e-4)


def test_times_are_continuous_at_an_interface_and_at_the_surface():
    for depth in (0, 30):
        time, _ = first_arrival(CRUST, "S", depth + np.array([[-1e-7], [0], [1e-7]]), [0, 20, 400])
        assert np.ptp(time, axis=0).max() < 1e-5


def test_bad_rays_are_refused():
    for arguments in (("Pn", 5, 10), ("P", np.nan, 10), ("P", 5, -1)):
        with pytest.raises(GcxError):
            first_arrival(CRUST, *arguments)
