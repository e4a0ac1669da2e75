"""The completeness magnitude and b-value of log₁₀N(≥M) = a − b·M."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gcx.core.arrays import Array
from gcx.core.errors import GcxError, suggest, warn
from gcx.core.schema import Schema, Variable
from gcx.seismicity import estimators
from gcx.seismicity.magnitudes import FINEST_STEP, bin_index, reporting_step, usable_magnitudes

B_VALUE = Schema(
    "b_value",
    "gcx.b_value",
    {
        "mc": Variable((), "1", "magnitude of completeness"),
        "mc_error": Variable((), "1", "bootstrap standard error of an estimated Mc"),
        "b": Variable((), "1", "b-value"),
        "b_error": Variable((), "1", "standard error of b at this Mc"),
        "b_total_error": Variable((), "1", "standard error of b when Mc is estimated too"),
        "b_regression_error": Variable((), "1", "error of the slope, were counts independent"),
        "a": Variable((), "1", "a-value, with magnitudes at the centres of their bins"),
        "n": Variable((), "1", "events at or above Mc"),
        "mc_stability": Variable((), "1", "Mc by b-value stability"),
        "mc_curvature": Variable((), "1", "Mc by maximum curvature, plus 0.2"),
        "events": Variable(("magnitude",), "1", "events in the bin"),
        "at_or_above": Variable(("magnitude",), "1", "events in the bin or above"),
        "b_by_mc": Variable(("magnitude",), "1", "maximum-likelihood b with this as Mc"),
        "b_error_by_mc": Variable(("magnitude",), "1", "its standard error"),
        "magnitude": Variable(("magnitude",), "1", "centre of the bin"),
    },
)

METHODS = ("likelihood", "least-squares")
COMPLETENESS_METHODS = ("stability", "curvature")
FEWEST, FEW = 10, 50
RESAMPLES = 300
# What stands in for no binning: fine enough to move b by under 0.1%.
UNBINNED = 0.0005


@dataclass(frozen=True)
class _Histogram:
    """Counts in bins centred on ``first``, ``first`` + 1, … times the width."""

    counts: Array
    first: int
    width: float

    def magnitude(self, index: ArrayLike) -> Array:
        return (np.add(self.first, index) * self.width).round(9)

    def index_from(self, magnitude: float) -> int:
        """The first bin whose centre is not below a magnitude."""
        return int(np.ceil((magnitude - 1e-6) / self.width)) - self.first

    def mode(self) -> float:
        coarse = max(self.width, estimators.CURVATURE_BIN)
        groups = bin_index(self.magnitude(np.arange(self.counts.size)), coarse)
        return estimators.fullest_bin(self.counts, groups) * coarse

    def completeness(self, method: str) -> int | None:
        if method == "stability":
            return estimators.first_stable_bin(self.counts, self.width)
        return self.index_from(self.mode() + estimators.CURVATURE_CORRECTION)

    def fit(self, start: int, method: str, largest: float) -> tuple[float, float, float]:
        """b, log₁₀N at Mc, and the estimator's own error; NaN if the events do not allow it."""
        above = np.r_[np.zeros(max(-start, 0), int), self.counts[max(start, 0) :]]
        if np.count_nonzero(above) < 2:
            return np.nan, np.nan, np.nan
        if method == "least-squares":
            bins = int(np.sum(self.magnitude(start + np.arange(above.size)) <= largest + 1e-6))
            return estimators.least_squares_line(above, self.width, bins)
        b, error = estimators.likelihood_b(above, self.width)
        return b[0], np.log10(above.sum()), error[0]


def b_value(
    catalog: xr.Dataset | ArrayLike,
    *,
    mc: float | str = "stability",
    bin_width: float | None = None,
    method: str = "likelihood",
    largest: float | None = None,
) -> xr.Dataset:
    """``mc``, ``b``, ``b_error``, ``a`` and ``n`` of log₁₀N(≥M) = a − b·M, and the distribution.

    ``catalog`` has ``magnitude`` or ``duration``, or is an array of magnitudes. ``mc`` is a
    magnitude, ``"stability"`` or ``"curvature"``. Magnitudes are rounded to ``bin_width``: by
    default the step in which they are given, or 0.01; 0 leaves them as they are. ``method`` is
    ``"likelihood"``, or ``"least-squares"`` on the cumulative counts up to magnitude ``largest``.
    """
    _check_options(mc, bin_width, method, largest)
    histogram = _histogram(usable_magnitudes(catalog), bin_width)
    found = {name: histogram.completeness(name) for name in COMPLETENESS_METHODS}
    start, mc_method = _choose_start(histogram, mc, found)
    top = np.inf if largest is None else largest
    result = _estimate(histogram, start, method, top)
    result |= _resample(histogram, mc_method, method, top)
    for name, index in found.items():
        result[f"mc_{name}"] = np.nan if index is None else float(histogram.magnitude(index))
    counts = histogram.counts
    curves = (
        counts,
        estimators.cumulative(counts),
        *estimators.likelihood_b(counts, histogram.width),
    )
    names = ("events", "at_or_above", "b_by_mc", "b_error_by_mc")
    dataset = xr.Dataset(
        result | {name: ("magnitude", curve) for name, curve in zip(names, curves, strict=True)},
        {"magnitude": histogram.magnitude(np.arange(counts.size))},
        {"method": method, "mc_method": mc_method, "bin_width": histogram.width},
    )
    return B_VALUE.label(dataset if largest is None else dataset.assign_attrs(largest=largest))


def _check_options(
    mc: float | str, width: float | None, method: str, largest: float | None
) -> None:
    if method not in METHODS:
        raise GcxError(f"'{method}' is not a method for b: {suggest(method, METHODS)}")
    if isinstance(mc, str):
        if mc not in COMPLETENESS_METHODS:
            raise GcxError(f"Mc is '{mc}': give a magnitude, 'stability' or 'curvature'.")
    elif not -10 <= mc <= 10:
        raise GcxError(f"Mc is {mc:g}: give a magnitude, 'stability' or 'curvature'.")
    if width is not None and not 0 <= width <= 1:
        raise GcxError(f"The bin width is {width:g}: give 0 to 1 magnitude units, such as 0.1.")
    if largest is not None and method != "least-squares":
        raise GcxError("A largest magnitude applies only to the method 'least-squares': choose it.")


def _histogram(magnitudes: Array, width: float | None) -> _Histogram:
    if magnitudes.size < FEWEST:
        raise GcxError(
            f"{magnitudes.size} magnitudes give no b-value: at least {FEWEST} are needed."
        )
    if np.ptp(magnitudes) < 1e-6:
        raise GcxError(f"All magnitudes are {magnitudes[0]:g}, which gives no b-value: check them.")
    step = reporting_step(magnitudes)
    width = step if width is None else max(width, UNBINNED)
    if step > FINEST_STEP and abs(width / step - max(1, round(width / step))) > 1e-6:
        warn(f"Magnitudes come in steps of {step:g}, and other bins bias b: use bins of {step:g}.")
    index = bin_index(magnitudes, width)
    counts = np.bincount(index - index.min())
    unfilled = magnitudes.min() - step / 2 - (index.min() - 0.5) * width
    if unfilled > max(0.02, width / 4) and counts[0] > max(FEWEST, counts.max() / 4):
        warn(
            f"The catalog is cut at {magnitudes.min():.2f}, in the middle of its first bin, so b "
            "is too low with that bin as Mc: take finer bins."
        )
    return _Histogram(counts, int(index.min()), width)


def _choose_start(
    histogram: _Histogram, mc: float | str, found: dict[str, int | None]
) -> tuple[int, str]:
    """The bin of Mc, and how it was come by."""
    if not isinstance(mc, str):
        start = histogram.index_from(mc)
        if (used := histogram.magnitude(start)) - mc > UNBINNED:
            warn(f"Mc {mc:g} is between bins of {histogram.width:g}, so {used:g} is used.")
        return start, "given"
    if (index := found[mc]) is not None:
        return index, mc
    warn("b is stable from no magnitude on, so Mc is by maximum curvature: judge the figure.")
    return _choose_start(histogram, "curvature", found)


def _estimate(histogram: _Histogram, start: int, method: str, largest: float) -> dict[str, float]:
    mc, n = float(histogram.magnitude(start)), int(histogram.counts[max(start, 0) :].sum())
    if n < FEWEST:
        raise GcxError(
            f"Only {n} events are at or above Mc {mc:g}, and a b-value needs {FEWEST}: "
            f"give more events, or a lower Mc if the catalog is complete there."
        )
    b, level, error = histogram.fit(start, method, largest)
    if not b > 0:
        raise GcxError(f"Too few bins from Mc {mc:g} up hold events to give b: widen the range.")
    if n < FEW:
        warn(f"Only {n} events are at or above Mc {mc:g}: b is rough, and tends to be too high.")
    if mc < histogram.mode() - 0.25 or histogram.magnitude(0) - mc > 0.05:
        warn(
            f"Mc {mc:g} is below the commonest magnitude, {histogram.mode():g}: "
            "the catalog is hardly complete there, and b is too low."
        )
    result = {"mc": mc, "b": b, "b_error": error, "a": level + b * mc, "n": n}
    if method == "likelihood":
        return result | {"b_regression_error": np.nan}
    # Cumulative counts share their events, so the regression's error is several times too small.
    return result | {
        "b_error": _simulated_error(b, n, histogram.width, largest - mc),
        "b_regression_error": error,
    }


def _simulated_error(b: float, n: int, width: float, span: float) -> float:
    """The scatter of the least-squares b among synthetic catalogs of this size and slope."""
    random = np.random.default_rng(0)
    fits = []
    for _ in range(RESAMPLES):
        counts = np.bincount(random.geometric(1 - 10 ** (-b * width), n) - 1)
        fits.append(_Histogram(counts, 0, width).fit(0, "least-squares", span)[0])
    return _spread(fits)


def _resample(histogram: _Histogram, mc_method: str, method: str, top: float) -> dict[str, float]:
    """Bootstrap errors, with Mc estimated afresh from each sample."""
    mcs, bs = [], []
    if mc_method != "given":
        total = histogram.counts.sum()
        samples = np.random.default_rng(0).multinomial(total, histogram.counts / total, RESAMPLES)
        for sample in (replace(histogram, counts=counts) for counts in samples):
            if (start := sample.completeness(mc_method)) is not None:
                mcs.append(float(sample.magnitude(start)))
                bs.append(sample.fit(start, method, top)[0])
    return {"mc_error": _spread(mcs), "b_total_error": _spread(bs)}


def _spread(values: list[float]) -> float:
    finite = [value for value in values if np.isfinite(value)]
    return float(np.std(finite, ddof=1)) if len(finite) > 1 else np.nan
