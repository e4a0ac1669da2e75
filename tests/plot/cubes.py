"""Small synthetic searches that the tests of figures and reports share."""

from functools import cache

import numpy as np
import xarray as xr

import gcx
from gcx.source import tensor_from_plane
from tests.gridsearch.twins import crust, event_at, network

PLANE, DEPTH, BAND = (0, 60, 180), 8.0, (0.02, 0.06)


@cache
def windows():
    """Five stations around a source whose strike and rake both lie where their axes wrap."""
    stations = network([120, 60, 200, 90, 150], [10, 80, 150, 230, 300])
    records = gcx.synthesize(
        crust(1),
        event_at(DEPTH),
        stations,
        tensor_from_plane(*PLANE, 1e16),
        dt=2.0,
        length=200,
        duration=2.0,
        signal_to_noise=40,
        band=BAND,
    )
    window = gcx.Window("full", band=BAND, length=120, max_shift=4, distance_power=1)
    return gcx.cut_windows(records, crust(1), window, depth=[4, 8, 12, 20], duration=2.0)


@cache
def waveform_cube():
    return gcx.search(windows(), gcx.grid(step=10)).compute()


def random_cube(seed=0, **axes):
    """Misfits with no pattern, so that any slip of an index shows."""
    whole = {"strike": np.arange(0.0, 360, 45), "dip": [30.0, 60, 90], "rake": [-90.0, 0, 90, 180]}
    axes = {name: values for name, values in axes.items() if name not in whole} | (whole | axes)
    shape = [len(values) for values in axes.values()]
    misfit = np.random.default_rng(seed).uniform(0.1, 1, shape).astype(np.float32)
    return xr.Dataset({"misfit": (list(axes), misfit)}, axes)
