"""How often a second subevent is found in synthetic twins that have only one.

From the top of the tree: python -m tests.benchmarks.bodywave_false_alarms layered|rays COUNT

``layered`` twins alternate between the sources of 1974 and 1976 at 20 stations, each with its own
noise and errors of travel time and amplitude. ``rays`` twins are quicker: ray theory in a
half-space at 16 stations, with noise alone.
"""

import sys
import warnings

import dask
import numpy as np

import gcx
from examples import goff1987_twins as twins
from tests.inversion.bodywave.rays import make_windows, points

LEVELS = (0.9, 0.95, 0.99)
SOURCES = ((twins.MAY_1974, 8), (twins.FEBRUARY_1976, 4))


def prepare(name, sources):
    model = gcx.read_model(name)
    records = twins.record(model, sources, twins.network(20, np.random.default_rng(0)))
    distances = np.unique(records.degrees)
    bank = gcx.build_bank(
        model, depths="2:16:2", distances=distances, dt=twins.DT, duration=80, teleseismic=True
    )
    return records, bank.compute()


def layered_twins(count):
    prepared = [(*prepare(*twin), duration) for twin, duration in SOURCES]
    for seed in range(count):
        records, bank, duration = prepared[seed % 2]
        noisy = twins.disturb(records, np.random.default_rng(seed))
        yield gcx.cut_windows(noisy, bank, twins.WINDOWS), duration


def ray_twins(count):
    source = points((40, 60, 70), 2e18, 9.3, (1, 3, 2))
    for seed in range(count):
        yield make_windows(source, noise=0.5, count=16, seed=seed, depths=[8, 10, 12.0]), 6


def main(kind, count):
    rows = []
    for windows, duration in {"layered": layered_twins, "rays": ray_twins}[kind](int(count)):
        single = gcx.invert_body_waves(windows, duration=duration)
        test = gcx.compare_body_waves(single, gcx.invert_body_waves(windows, 2, start=single))
        rows.append([test.significance.item(), test.held_out_significance.item()])
        print(len(rows), *np.round(rows[-1], 4), file=sys.stderr, flush=True)
    print(f"False alarms in {count} twins\nLevel  Appendix A alone  With held-out stations")
    for level in LEVELS:
        passed = np.array(rows) >= level
        print(f"{level:5.0%}{passed[:, 0].sum():18}{passed.all(1).sum():24}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcx.GcxWarning)
    with dask.config.set(scheduler="synchronous"):
        main(*sys.argv[1:])
