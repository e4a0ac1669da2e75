"""Synthetic records whose spectra are the papers' equations, written out in SI units."""

import numpy as np
import xarray as xr
from scipy import fft

from tests.gridsearch.twins import event_at

DEPTH, VP, VS = 8.0, 6.0, 3.5


def body_level(distance, density=2.7, vs=VS, radiation=0.6):
    """Displacement in m·s for 1 N·m, at an epicentral distance in km."""
    metres = 1e3 * np.hypot(distance, DEPTH)
    return 2 * radiation / (4 * np.pi * 1e3 * density * (1e3 * vs) ** 3 * metres)


def brune(frequency, moment, corner):
    return moment / (1 + 1j * frequency / corner) ** 2


def records(spectrum, distances, *, shares=(0, 0.6, 0.8), dt=0.01, noise=1e-4, seed=0, **options):
    """A pulse of ``spectrum(frequency, distance)`` at each station, shared out over Z, R and T.

    It arrives ``late`` s after S. With ``coda``, it is spread into that many seconds of random
    signal. ``noise`` is white in velocity, as a share of the signal's median peak.
    """
    rng, distances = np.random.default_rng(seed), np.array(distances, float)
    times = dt * np.arange(-3072, 5120)
    frequency, paths = fft.rfftfreq(times.size, dt), np.hypot(distances, DEPTH)
    motion = np.empty((distances.size, 3, times.size))
    for number, distance in enumerate(distances):
        arrival = paths[number] / VS + options.get("late", 1.0)
        shape = np.exp(-2j * np.pi * frequency * (arrival - times[0]))
        if coda := options.get("coda"):
            burst = rng.standard_normal((3, times.size)) * (
                abs(times - arrival - coda / 2) < coda / 2
            )
            shape = fft.rfft(burst / np.linalg.norm(burst, axis=1, keepdims=True))
        values = np.array(shares)[:, None] * shape * spectrum(frequency, distance)
        motion[number] = fft.irfft(values) / dt
    peak = np.median(abs(np.diff(motion)).max(axis=(1, 2)))
    motion += noise * peak * rng.standard_normal(motion.shape).cumsum(axis=-1)
    places = {"distance": distances, "degrees": distances / 111.2}
    places |= dict.fromkeys(("latitude", "longitude", "azimuth", "back_azimuth"), 0 * distances)
    return xr.Dataset(
        {
            "displacement": (("station", "component", "time"), motion),
            "pick": (("station", "phase"), paths[:, None] / [VP, VS]),
        },
        {
            "station": [f"XX.S{number}" for number in range(distances.size)],
            "component": list("ZRT"),
            "phase": ["P", "S"],
            "time": times,
        }
        | {name: ("station", values) for name, values in places.items()},
        event_at(DEPTH).attributes() | {"dt": dt, "event_synthetic": 1},
    )


def local_event(moment=1e14, corner=3.0, t_star=0.02, distances=(10, 20, 30, 40), **options):
    def spectrum(frequency, distance):
        loss = np.exp(-np.pi * frequency * t_star)
        return body_level(distance) * brune(frequency, moment, corner) * loss

    return records(spectrum, distances, **options)
