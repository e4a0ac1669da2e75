"""Unbroken stretches of traces, in which NaN stands for "no usable record"."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gcx.core.arrays import Array


@dataclass(frozen=True)
class Stretch:
    """Samples every ``dt`` s, from ``start`` s after the origin."""

    start: float
    dt: float
    values: Array

    @property
    def end(self) -> float:
        return self.time(self.values.size - 1)

    def time(self, sample: int) -> float:
        return self.start + sample * self.dt

    def between(self, first: float, last: float) -> "Stretch":
        """The samples from one time to another, and the one beyond each; there may be none."""
        ends = np.floor((first - self.start) / self.dt), np.ceil((last - self.start) / self.dt) + 1
        begin, stop = np.clip(ends, 0, self.values.size).astype(int)
        return Stretch(self.time(begin), self.dt, self.values[begin:stop])

    def unbroken(self) -> list["Stretch"]:
        """The parts between NaNs."""
        parts = runs(np.isfinite(self.values))
        return [Stretch(self.time(part.start), self.dt, self.values[part]) for part in parts]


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
