"""Measures of agreement with the Green's functions in tests/data/reference.

Print them from the top of the checkout: python -m tests.greens.reference
"""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy import signal

from gcx.greens.bank import build_bank

FOLDER = Path(__file__).parents[1] / "data" / "reference"
REGIONAL = sorted(path.name for path in FOLDER.glob("regional_*.nc"))
TELESEISMIC = sorted(path.name for path in FOLDER.glob("teleseismic_*.nc"))


def with_bank(name):
    """A reference, and our bank for its model, depths, distances and sampling."""
    reference = xr.load_dataset(FOLDER / name)
    dt = float(reference.time[1] - reference.time[0])
    bank = build_bank(
        reference,
        depths=reference.depth.values,
        distances=reference.distance.values,
        dt=dt,
        duration=dt * reference.time.size,
        teleseismic="ray_parameter" in reference,
    )
    return reference, bank.compute()


def filtered(trace, time, band, at):
    """A trace band-passed causally and read at other times; it is zero before its start."""
    dt = time[1] - time[0]
    trace = signal.sosfilt(signal.butter(4, band, "band", fs=1 / dt, output="sos"), trace)
    fine = signal.resample_poly(trace, 16, 1, window=("kaiser", 8))
    return np.interp(at, time[0] + np.arange(fine.size) * dt / 16, fine, left=0)


def velocity_error(node, velocity, time, until=200):
    """Relative L2 error at 0.02-0.3 Hz of one trace of a bank against a ground velocity."""
    band, at, dt = [0.02, 0.3], np.arange(0, until, 0.5), float(node.time[1] - node.time[0])
    midpoints = node.start.item() + node.time.values[:-1] + dt / 2
    ours = filtered(np.diff(node.values.astype(float)) / dt, midpoints, band, at)
    # A first difference is the mean velocity over a sample, so the other side is averaged alike.
    within = (np.arange(8)[:, None] - 3.5) * dt / 8
    theirs = filtered(velocity.astype(float), time, band, at + within).mean(axis=0)
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


def traces_of(bank):
    """The Green's functions, each carrying its start."""
    return bank.greens.assign_coords(start=bank.start)


def regional_errors(reference, bank):
    traces = traces_of(bank).isel(depth=0)
    return np.array(
        [
            velocity_error(
                traces.sel(distance=distance, method="nearest").sel(term=term),
                reference.velocity.sel(distance=distance, term=term).values,
                reference.time.values,
            )
            for distance in reference.distance.values
            for term in reference.term.values
        ]
    )


def teleseismic_agreement(reference, bank):
    """Correlation and amplitude ratio at 0.01-0.2 Hz, at the best delay within 3 s."""
    band, at = [0.01, 0.2], np.arange(-5, 70, 0.25)
    theirs = reference.displacement.transpose("depth", "distance", "term", "time")
    ours = bank.greens.sel(term=theirs.term).values.astype(float)
    results = np.empty((2, *theirs.shape[:3]))
    for node in np.ndindex(theirs.shape[:3]):
        target = filtered(theirs.values[node].astype(float), theirs.time.values, band, at)
        time = bank.time.values + bank.start.values[node[:2]]
        shifted = filtered(ours[node], time, band, at + np.arange(-3, 3, 0.05)[:, None])
        ratios = np.linalg.norm(shifted, axis=1) / np.linalg.norm(target)
        correlations = shifted @ target / ratios / (target @ target)
        results[:, *node] = correlations.max(), ratios[correlations.argmax()]
    template = theirs.isel(time=0, drop=True)
    return template.copy(data=results[0]), template.copy(data=results[1])


def sh_at_80(ratio):
    """Where the references' spreading is that of a mixture of S and SKS."""
    return (ratio.distance == 80) & ratio.term.isin(["TDS", "TSS"])


if __name__ == "__main__":
    for name in REGIONAL:
        errors = regional_errors(*with_bank(name))
        print(f"{name}: error median {np.median(errors):.2%}, worst {errors.max():.2%}")
    for name in TELESEISMIC:
        correlation, ratio = teleseismic_agreement(*with_bank(name))
        rest, odd = ratio.where(~sh_at_80(ratio)), ratio.where(sh_at_80(ratio))
        print(
            f"{name}: worst correlation {correlation.min():.3f}, amplitude ratio "
            f"{rest.min():.2f} to {rest.max():.2f}, and {odd.mean():.2f} for SH at 80°"
        )
