import dask
import pytest

import gcx
from tests.inversion.bodywave.rays import make_windows, points

PLANE, MOMENT, DEPTH, HEIGHTS = (40, 60, 70), 2e18, 9.3, (1, 3, 0, 2)


@pytest.fixture(autouse=True)
def serial():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(scope="session")
def noisy():
    """Windows of one source with noise, and their solution."""
    windows = make_windows(points(PLANE, MOMENT, DEPTH, HEIGHTS), noise=0.3)
    return windows, gcx.invert_body_waves(windows, duration=8)
