"""The error of interpolating a bank: python -m tests.benchmarks.bank_interpolation [MODEL ...]

Stations lie midway between nodes, 30 to 300 km away, and are compared with the solver at their own
distances. Each cell is the median and the worst error in percent; * marks a warning.
"""

import sys
import warnings

import numpy as np

import gcx
from tests.greens.test_sampling import interpolation_errors, sample

HIGHEST = (0.05, 0.1, 0.2, 0.4)


def cell(exact, nodes, stations, highest):
    """The table's entry, and the worst error that came with no warning."""
    errors, silent, warned = [], 0.0, False
    for station in stations:
        with warnings.catch_warnings(record=True, action="always") as caught:
            sampled = sample(exact.sel(distance=nodes), [station], highest_frequency=highest)
        errors.append(100 * interpolation_errors(sampled, exact, highest).max())
        silent, warned = max(silent, 0 if caught else errors[-1]), warned or bool(caught)
    return f"{np.median(errors):.1f}, {max(errors):.1f}{'*' * warned}", silent


def table(name, spacings, span, **options):
    grids = {step: np.arange(span[0], span[1] + 1, step) for step in spacings}
    first, last = (30, 300) if span[0] < 30 else span
    between = {step: (x[:-1] + step / 2) for step, x in grids.items()}
    between = {step: x[(x > first) & (x < last)] for step, x in between.items()}
    between = {step: x[np.linspace(0, x.size - 1, 8).astype(int)] for step, x in between.items()}
    distances = np.concatenate([*grids.values(), *between.values()])
    model = gcx.read_model(name)
    exact = gcx.build_bank(
        model, depths=[3, 12], distances=distances, dt=0.5, duration=160, **options
    )
    exact, unwarned = exact.compute(), 0.0
    for step in spacings:
        cells, silent = zip(
            *(cell(exact, grids[step], between[step], f) for f in HIGHEST), strict=True
        )
        print(f"| {name} | {step} | {' | '.join(cells)} |")
        unwarned = max(unwarned, *silent)
    print(f"worst error with no warning: {unwarned:.1f}%")


def main():
    print("model, spacing, then bands up to", HIGHEST, "Hz")
    for name in sys.argv[1:] or ["rebollar2001", "goff1987-oceanic"]:
        table(name, (4, 10, 20), (10, 330))
    table("goff1987-oceanic", (2, 5), (30, 90), teleseismic=True)


if __name__ == "__main__":
    main()
