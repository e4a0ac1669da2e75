"""Unbroken stretches of traces, in which NaN stands for "no usable record"."""

from collections.abc import Iterator

import numpy as np

from gcx.core.arrays import Array


def runs(mask: Array) -> list[slice]:
    """The runs of True in a one-dimensional mask."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(int(first), int(last)) for first, last in edges.reshape(-1, 2)]


def finite_stretches(rows: Array) -> Iterator[tuple[Array, slice]]:
    """(rows, samples) of each finite stretch of a 2-D array; rows broken alike come together."""
    finite = np.isfinite(rows)
    whole = finite.all(axis=1)
    if whole.any() and rows.shape[1]:
        yield np.flatnonzero(whole), slice(0, rows.shape[1])
    alike: dict[tuple[int, int], list[int]] = {}
    for row in np.flatnonzero(~whole):
        for run in runs(finite[row]):
            alike.setdefault((run.start, run.stop), []).append(int(row))
    for ends, members in alike.items():
        yield np.array(members), slice(*ends)
