"""How source spectra are measured: windows, corrections and constants, and the papers' choices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from gcx.core.errors import GcxError, suggest
from gcx.earth.model import check_model, layer_tops, solid_layers
from gcx.source.brune import BRUNE

LG_VELOCITY = 3.4  # km/s
_LONGEST_LG = 250.0  # s, the window at about 1100 km
FARTHEST = 2000.0  # km; beyond, rays dive into the mantle and spread otherwise
CRUST = {"vs": 3.5, "density": 2.7}
# Lg's form is for the vertical component, with radiation and the free surface folded into it.
# SH's 0.41 is √(1/6), its RMS over the focal sphere.
_BY_PHASE: dict[str, dict[str, Any]] = {
    "S": {"components": "RT", "radiation": 0.6, "free_surface": 2.0, "spreading": "body"},
    "SH": {"components": "T", "radiation": 0.41, "free_surface": 2.0, "spreading": "body"},
    "Lg": {"components": "Z", "radiation": 1.0, "free_surface": 1.0, "spreading": "lg"},
}
_CHOICES = {
    "phase": tuple(_BY_PHASE),
    "spreading": ("body", "hinged", "lg"),
    "average": ("median", "mean", "spectrum"),
    "convention": ("iaspei", "hanks-kanamori"),
}
# Wide enough for anything real, so that they catch only mistakes and wrong units.
_LIMITS = {
    "start": (-600, 600, "s"),
    "length": (0.01, 3600, "s"),
    "group_velocity": (0.5, 9, "km/s"),
    "band": (0, 1e5, "Hz"),
    "signal_to_noise": (0, 1e6, ""),
    "vs": (0.05, 10, "km/s"),
    "density": (0.5, 15, "g/cm³"),
    "site_vs": (0.05, 10, "km/s"),
    "site_density": (0.5, 15, "g/cm³"),
    "radiation": (0.01, 1, ""),
    "free_surface": (0.1, 10, ""),
    "hinge": (1, 2000, "km"),
    "q": (5, 1e6, ""),
    "q_exponent": (-1, 2, ""),
    "path_velocity": (0.05, 10, "km/s"),
    "t_star": (0, 20, "s"),
    "radius_constant": (0.05, 2, ""),
    "rigidity": (0.01, 500, "GPa"),
}
_RANGES = ("group_velocity", "band")

_DELFIN = {"density": 2.5, "convention": "hanks-kanamori"}
PRESETS: dict[str, dict[str, Any]] = {
    "rebollar2001": _DELFIN
    | {"phase": "Lg", "vs": 3.4, "q": 355, "q_exponent": 0.17, "average": "spectrum"},
    "rebollar2001-s": _DELFIN | {"phase": "S", "start": 0, "length": 20, "vs": 3.3, "q": 200},
    "rodriguez-lozoya2010": {
        **{"phase": "SH", "length": 25, "vs": 3.4, "density": 2.7, "radiation": 0.6, "q": 350},
        **{"radius_constant": 0.372, "rigidity": 33},
        **{"average": "mean", "convention": "hanks-kanamori"},
    },
    "lopez-pineda2014": {
        **{"phase": "S", "length": 40, "vs": 3.0, "density": 2.65, "radiation": 0.55},
        **{"spreading": "hinged", "q": 213, "q_exponent": 0.72},
        **{"average": "mean", "convention": "hanks-kanamori"},
    },
}


@dataclass(frozen=True, kw_only=True)
class SpectralMethod:
    """The choices behind :func:`gcx.source_spectra`, in km, km/s, g/cm³, s and Hz.

    Attributes
    ----------
    phase, components
        ``S`` (R and T), ``SH`` (T) or ``Lg`` (Z). The components' spectra add in power.
    start, length, group_velocity
        The window of S or SH, from its arrival; that of Lg, between two group velocities.
    band, signal_to_noise
        The frequencies that may be used, and the least ratio there; 0 needs no noise window.
    vs, density, site_vs, site_density
        At the source, by default from the model; under the stations, by default the same.
    radiation, free_surface
        The mean radiation coefficient and the gain at the surface, by default those of the phase.
    spreading, hinge
        ``body`` is 1/R; ``hinged`` is 1/√(R·R₀) beyond R₀ = ``hinge``; ``lg`` is 1/√(Δ·R₀).
    q, q_exponent, path_velocity
        Q(f) = q·f^η along the path, travelled at ``path_velocity`` (``vs``, or 3.4 for Lg).
    t_star
        A further exp(−π·f·t*): a value, or the range in which to fit it. By default it is 0 with
        ``q``, and fitted without.
    average
        The event's values: the stations' ``median`` or ``mean``, or their mean ``spectrum``'s.
    radius_constant, rigidity, convention
        k in r = k·β/fc; μ in GPa for the slip (ρβ² by default); the definition of Mw.
    """

    phase: str = "S"
    components: str | None = None
    start: float = -1.0
    length: float = 10.0
    group_velocity: Sequence[float] = (2.0, 3.6)
    band: Sequence[float] | None = None
    signal_to_noise: float = 3.0
    vs: float | None = None
    density: float | None = None
    site_vs: float | None = None
    site_density: float | None = None
    radiation: float | None = None
    free_surface: float | None = None
    spreading: str | None = None
    hinge: float = 100.0
    q: float | None = None
    q_exponent: float = 0.0
    path_velocity: float | None = None
    t_star: float | Sequence[float] | None = None
    average: str = "median"
    radius_constant: float = BRUNE
    rigidity: float | None = None
    convention: str = "iaspei"

    def __post_init__(self) -> None:
        for name, check in (
            dict.fromkeys(_CHOICES, _choice) | dict.fromkeys(_LIMITS, _number)
        ).items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value))
        if self.components is not None:
            if not self.components or set(self.components.upper()) - set("ZRT"):
                raise GcxError(f"components '{self.components}' are unknown: use Z, R and T.")
            object.__setattr__(self, "components", "".join(dict.fromkeys(self.components.upper())))
        if self.q is None and self.q_exponent:
            raise GcxError("q_exponent needs q, the value of Q at 1 Hz: give both or neither.")
        if self.phase != "Lg" and self.start + self.length <= 0:
            raise GcxError(f"The window ends before S: give a length over {-self.start:g} s.")

    @property
    def lowest_frequency(self) -> float:
        """Below this, in Hz, nothing is measured: give it to :func:`gcx.read_waveforms`."""
        longest = _LONGEST_LG if self.phase == "Lg" else self.length
        return max(1 / longest, self.band[0] / 2 if self.band else 0)

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "SpectralMethod":
        """A paper's choices, with any of them changed.

        >>> SpectralMethod.preset("lopez-pineda2014", length=30).q
        213.0
        """
        if name.lower() not in PRESETS:
            raise GcxError(f"There is no preset '{name}': {suggest(name, PRESETS)}")
        return cls(**PRESETS[name.lower()] | changes)


def settle(method: SpectralMethod, model: xr.Dataset | None, depth: float, reach: float) -> Any:
    """The method with every default filled in, for a source's depth and farthest station in km."""
    defaults: dict[str, Any] = CRUST | _BY_PHASE[method.phase]
    if model is not None:
        solid = solid_layers(check_model(model, velocities_only=True))
        layer = solid.isel(layer=np.searchsorted(layer_tops(solid), max(depth, 0), "right") - 1)
        defaults |= {name: float(layer[name]) for name in CRUST if np.isfinite(layer[name])}
    vs, density = method.vs or defaults["vs"], method.density or defaults["density"]
    defaults |= {
        "site_vs": vs,
        "site_density": density,
        "path_velocity": LG_VELOCITY if method.phase == "Lg" else vs,
        "rigidity": density * vs**2,
        # As much as a Q of 100 and a soft site would give.
        "t_star": 0.0
        if method.q
        else (0.0, min(round(0.05 + min(reach, FARTHEST) / vs / 100, 2), 20)),
    }
    return replace(method, **{k: v for k, v in defaults.items() if getattr(method, k) is None})


def _choice(name: str, value: str) -> str:
    for choice in _CHOICES[name]:
        if choice.lower() == str(value).lower():
            return choice
    raise GcxError(f"{name} '{value}' is unknown: {suggest(str(value), _CHOICES[name])}")


def _number(name: str, value: Any) -> Any:
    """A float, or a rising pair of them for a range."""
    low, high, unit = _LIMITS[name]
    is_range = name in _RANGES or (name == "t_star" and np.ndim(value) > 0)
    try:
        numbers = np.asarray(value, float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != (2,) * is_range or (name in _RANGES and not np.ptp(numbers) > 0):
        wanted = "two different numbers, [low, high]" if is_range else "one number"
        raise GcxError(f"{name} cannot be {value!r}: give {wanted}.")
    if not np.all((low <= numbers) & (numbers <= high)):
        allowed = f"{low:g} to {high:g} {unit}".strip()
        raise GcxError(f"{name} cannot be {value!r}: give {allowed}.")
    return (
        tuple(np.sort(numbers).tolist()) if is_range and np.ptp(numbers) else float(numbers.min())
    )
