"""Land, sea and a frame for any set of places on Earth, drawn offline."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from gcx.core.arrays import Array
from gcx.core.errors import GcxError
from gcx.earth.geodesy import KILOMETRES_PER_DEGREE, wrap_longitude
from gcx.plot.coastlines import is_cut, shores
from gcx.plot.style import current_axes
from gcx.tectonics.plates import local_frame

LAND, SEA, COAST = "#efebe2", "#dceaf4", "0.5"
# Beyond these, in degrees, a longitude-latitude rectangle distorts too much.
WIDEST_RECTANGLE, HIGHEST_RECTANGLE = 22.0, 72.0

# A shore's level, its projected vertices, and which of its edges are not coast.
Outline = tuple[int, Array, Array]


@dataclass(frozen=True)
class Map:
    """Axes and their projection.

    A regional map is in degrees of longitude, continued past ±180, and latitude. An ``azimuthal``
    one is in degrees of arc from ``centre``, where distances and azimuths from it are true.
    """

    ax: Axes
    centre: tuple[float, float]
    azimuthal: bool

    def project(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
        """Data coordinates of places given in degrees."""
        if not self.azimuthal:
            return _unwrap(longitude, self.centre[1]), np.asarray(latitude, float)
        distance, azimuth = _polar(self.centre, latitude, longitude)
        return distance * np.sin(azimuth), distance * np.cos(azimuth)

    def bearing(self, latitude: ArrayLike, longitude: ArrayLike, azimuth: ArrayLike) -> Array:
        """Degrees clockwise from the top of the page of a direction on the ground."""
        if not self.azimuthal:
            return np.asarray(azimuth, float)
        up, east, north = local_frame(latitude, longitude)
        angle = np.radians(azimuth)[..., None]
        x, y, z = np.moveaxis(up + 1e-5 * (np.sin(angle) * east + np.cos(angle) * north), -1, 0)
        ahead = self.project(*np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))
        return np.degrees(np.arctan2(*np.subtract(ahead, self.project(latitude, longitude))))


def base_map(
    latitude: ArrayLike,
    longitude: ArrayLike,
    ax: Axes | None = None,
    *,
    centre: tuple[float, float] | None = None,
) -> Map:
    """A map that holds these places: a rectangle for a region, and otherwise a disc.

    The disc is centred on ``centre`` (latitude, longitude), or on the middle of the places.
    """
    places = np.array([np.ravel(latitude), np.ravel(longitude)], float)
    latitude, longitude = places[:, np.isfinite(places).all(0)]
    if latitude.size == 0:
        raise GcxError("There is nothing to map: give at least one latitude and longitude.")
    ax = current_axes(ax)
    x, y, z = local_frame(latitude, longitude)[0].mean(0)
    middle = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
    extent = _polar(middle, latitude, longitude)[0].max()
    if extent <= WIDEST_RECTANGLE and np.abs(latitude).max() + 0.3 * extent <= HIGHEST_RECTANGLE:
        chart = Map(ax, middle, azimuthal=False)
        _rectangle(chart, *chart.project(latitude, longitude))
    else:
        chart = Map(ax, centre or middle, azimuthal=True)
        _disc(chart, _polar(chart.centre, latitude, longitude)[0].max())
    return chart


def _rectangle(chart: Map, x: Array, y: Array) -> None:
    middle = np.array([x.min() + x.max(), y.min() + y.max()]) / 2
    shrink = np.array([np.cos(np.radians(middle[1])), 1])
    half = np.array([np.ptp(x), np.ptp(y)]) / 2 * shrink
    size = half.max() or 1.0
    half = (np.maximum(half, 0.7 * size) + 0.2 * size + 0.01) / shrink
    lower, upper = middle - half, middle + half
    _paint(chart.ax, list(_outlines_in_box(lower, upper)), chart.ax.patch)
    chart.ax.set(xlim=(lower[0], upper[0]), ylim=(lower[1], upper[1]), facecolor=SEA)
    chart.ax.set_aspect(1 / shrink[0])
    for axis, letters in ((chart.ax.xaxis, "EW"), (chart.ax.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 4, 5, 10], min_n_ticks=3))
        axis.set_major_formatter(FuncFormatter(lambda v, _, s=letters: degree_label(v, s)))
    _scale_bar(chart.ax, 2 * half[0] * shrink[0] * KILOMETRES_PER_DEGREE)


def _scale_bar(ax: Axes, width: float) -> None:
    """A round number of km, true at the middle latitude of a map that is ``width`` km across."""
    decade = 10 ** np.floor(np.log10(width / 4))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= width / 4)
    ends = 0.5 + np.array([-0.5, 0.5]) * length / width
    ax.plot(ends, [0.02, 0.02], color="0.2", lw=1.5, solid_capstyle="butt", transform=ax.transAxes)
    ax.text(0.5, 0.027, f"{length:g} km", ha="center", va="bottom", size=7, transform=ax.transAxes)


def degree_label(value: float, letters: str) -> str:
    """A latitude (``"NS"``) or longitude (``"EW"``) as on a map's edge."""
    value = round(float(wrap_longitude(value)), 6)
    return f"{abs(value):g}°{'' if abs(value) in (0, 180) else letters[int(value < 0)]}"


def _outlines_in_box(lower: Array, upper: Array) -> Iterator[Outline]:
    height = upper[1] - lower[1]
    coast = shores("i" if height < 15 else "l")
    visible = coast.areas > (height * KILOMETRES_PER_DEGREE / 500) ** 2
    for turn in np.array([[-360, 0], [0, 0], [360, 0]]):
        overlaps = ((coast.lower + turn <= upper) & (coast.upper + turn >= lower)).all(1)
        for index in np.flatnonzero(overlaps & visible):
            outline = coast.outline(int(index))
            # A run of vertices beyond one side of the view is drawn as a single edge.
            pad = upper - lower
            side = (outline + turn > upper + pad) * 1 - (outline + turn < lower - pad)
            changes = np.diff(side, axis=0).any(1)
            outline = outline[~side.any(1) | np.r_[True, changes] | np.r_[changes, True]]
            yield coast.levels[index], outline + turn, is_cut(outline)


def _disc(chart: Map, farthest: float) -> None:
    ax, radius = chart.ax, min(1.12 * (farthest or 2.0) + 0.02, 180.0)
    rim = Circle((0, 0), radius, facecolor=SEA, edgecolor="none", zorder=0)
    ax.add_patch(rim)
    _paint(ax, list(_outlines_in_disc(chart, radius)), rim)
    ax.add_patch(Circle((0, 0), radius, fill=False, linewidth=0.8, zorder=1))
    unit, scale = ("°", 1.0) if radius > 15 else (" km", KILOMETRES_PER_DEGREE)
    rings = MaxNLocator(4, steps=[1, 2, 3, 5, 10]).tick_values(0, radius * scale)
    for ring in (ring for ring in rings if 0 < ring < radius * scale):
        ax.add_patch(Circle((0, 0), ring / scale, fill=False, color="0.45", ls=":", lw=0.7))
        ax.text(0, -ring / scale, f"{ring:g}{unit}", ha="center", va="bottom", size=7, color="0.3")
    place = [degree_label(round(v, 2), s) for v, s in zip(chart.centre, ("NS", "EW"), strict=True)]
    ax.text(0, -1.02 * radius, f"Centre {' '.join(place)}", ha="center", va="top", size=8)
    ax.set(xlim=(-1.02 * radius, 1.02 * radius), ylim=(-1.09 * radius, 1.02 * radius))
    ax.set_aspect("equal")
    ax.set_axis_off()


def _outlines_in_disc(chart: Map, radius: float) -> Iterator[Outline]:
    coast = shores("i" if radius < 6 else "l" if radius < 45 or radius > 150 else "c")
    latitude = chart.centre[0]
    near = (coast.lower[:, 1] <= latitude + radius) & (coast.upper[:, 1] >= latitude - radius)
    for index in np.flatnonzero(near & (coast.areas > (radius * KILOMETRES_PER_DEGREE / 200) ** 2)):
        outline = coast.outline(int(index))
        vertices, cuts = np.column_stack(chart.project(*outline.T[::-1])), is_cut(outline)
        area = _signed_area(vertices)
        if area * _signed_area(outline) < 0 and abs(area) > np.pi * 60**2:
            # This land holds the antipode, so on the page it is all that lies outside its shore.
            angle = np.linspace(0, 2 * np.pi, 91) * np.sign(area)
            beyond = 200 * np.column_stack([np.sin(angle), np.cos(angle)])
            vertices = np.vstack([vertices, beyond, vertices[-1:]])
            cuts = np.r_[cuts, np.ones(len(beyond) + 1, bool)]
        elif np.any(vertices.min(0) > radius) or np.any(vertices.max(0) < -radius):
            continue
        yield coast.levels[index], vertices, cuts


def _paint(ax: Axes, outlines: list[Outline], clip: object) -> None:
    outlines.sort(key=lambda outline: outline[0] % 5)
    colours = [LAND if level % 2 else SEA for level, _, _ in outlines]
    # An edge of the land's own colour hides the seam between the halves of a cut outline.
    land = PolyCollection([v for _, v, _ in outlines], color=colours, linewidth=0.3, zorder=0.1)
    lines = [part for _, v, cuts in outlines for part in np.split(v, np.flatnonzero(cuts) + 1)]
    coast = LineCollection([v for v in lines if len(v) > 1], color=COAST, linewidth=0.5, zorder=0.2)
    for collection in (land, coast):
        ax.add_collection(collection, autolim=False)
        collection.set_clip_path(clip)  # type: ignore[arg-type]


def _polar(
    centre: tuple[float, float], latitude: ArrayLike, longitude: ArrayLike
) -> tuple[Array, Array]:
    """Degrees of arc and radians of azimuth from the centre, on a sphere."""
    points = local_frame(latitude, longitude)[0]
    up, east, north = (points @ axis for axis in local_frame(*centre))
    return np.degrees(np.arctan2(np.hypot(east, north), up)), np.arctan2(east, north)


def _unwrap(longitude: ArrayLike, middle: float) -> Array:
    return wrap_longitude(np.subtract(longitude, middle)) + middle


def _signed_area(vertices: Array) -> float:
    x, y = vertices.T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
