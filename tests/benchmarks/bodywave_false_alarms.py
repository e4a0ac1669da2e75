"""How often a second subevent is found in synthetic twins that have only one.

From the top of the tree: python -m tests.benchmarks.bodywave_false_alarms [COUNT [FIRST]]
The twins alternate between the sources of 1974 and 1976. Each has its own noise, and its own
errors of travel time and amplitude. Also gives the scatter of the single source over its errors.
"""

import sys
import warnings

import dask
import numpy as np

import gcx
from examples import goff1987_twins as twins
from gcx.source import kagan_angle

LEVELS = (0.9, 0.95, 0.99)
SOURCES = ((twins.MAY_1974, 8), (twins.FEBRUARY_1976, 4))


def prepare(name, sources):
    model = gcx.read_model(name)
    records = twins.record(model, sources, twins.network(20, np.random.default_rng(0)))
    distances = np.unique(records.degrees)
    bank = gcx.build_bank(
        model, depths="2:16:2", distances=distances, dt=twins.DT, duration=64, teleseismic=True
    )
    return records, bank.compute()


def trial(records, bank, truth, duration, seed):
    noisy = twins.disturb(records, np.random.default_rng(seed))
    windows = gcx.cut_windows(noisy, bank, twins.WINDOWS)
    single = gcx.invert_body_waves(windows, duration=duration)
    test = gcx.compare_body_waves(single, gcx.invert_body_waves(windows, 2, start=single))
    return [
        test.significance.item(),
        test.held_out_significance.item(),
        kagan_angle(single.tensor.values, truth.plane),
        single.depth.item() - truth.depth,
        single.depth_error.item(),
    ]


def main(count=100, first=0):
    prepared, rows = [prepare(*twin) for twin, _ in SOURCES], []
    for seed in range(first, first + count):
        (_, (truth,)), duration = SOURCES[seed % 2]
        rows.append(trial(*prepared[seed % 2], truth, duration, seed))
        print(seed, *np.round(rows[-1], 4), file=sys.stderr, flush=True)
    paper, held_out, angle, miss, error = np.transpose(rows)
    print(f"False alarms in {count} twins\nLevel  Appendix A alone  With held-out stations")
    for level in LEVELS:
        both = (np.minimum(paper, held_out) >= level).sum()
        print(f"{level:5.0%}{(paper >= level).sum():18}{both:24}")
    print(f"Median Kagan angle to the truth: {np.median(angle):.1f}°")
    print(f"Median miss in depth: {np.nanmedian(np.abs(miss) / error):.1f} formal errors")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcx.GcxWarning)
    with dask.config.set(scheduler="synchronous"):
        main(*map(int, sys.argv[1:]))
