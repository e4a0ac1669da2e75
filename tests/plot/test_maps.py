import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from gcx.catalogs.reading import read_catalog
from gcx.core.errors import GcxError, GcxWarning
from gcx.plot.base_map import LAND, SEA, base_map, degree_label
from gcx.plot.maps import catalog_map, draw_mechanism, station_map
from gcx.plot.tectonics import moment_release, pole_region
from gcx.tectonics import cumulative_moment, fit_pole, slip_vectors


@pytest.fixture
def ax():
    return Figure(figsize=(5, 5)).subplots()


def colours(ax, points):
    """The colours drawn at points given in data coordinates."""
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    x, y = ax.transData.transform(points).astype(int).T
    return np.asarray(canvas.buffer_rgba())[::-1][y, x, :3] / 255


@pytest.mark.parametrize(
    ("centre", "land", "sea", "azimuthal"),
    [
        (None, [(26, -111.8), (29, -110)], [(27.3, -111.3), (25, -114)], False),
        (None, [(-17.8, 178)], [(-19.5, -179.5), (-15.5, 181)], False),
        (None, [(67.5, 179.9), (67, -178)], [(63, -178), (70.2, 178)], False),
        (None, [(48, -85), (45, -89)], [(47.6, -87.5)], False),  # Lake Superior
        ((-90, 0), [(-82, 90), (-82.5, -110)], [(-68, 180), (-68, -35)], True),
        ((52, -32), [(22, 10), (42, -102), (-10, -55)], [(30, -42), (12, -125)], True),
        ((-33, -70), [(40, 95), (-25, 133), (5, 22)], [(0, -140), (-25, 80)], True),  # antipode dry
        ((45, 10), [(-25, 133), (22, 10)], [(-47, -160), (30, -42)], True),  # antipode wet
    ],
)
def test_land_and_sea_are_where_they_belong(ax, centre, land, sea, azimuthal):
    latitude, longitude = np.transpose(land + sea)
    chart = base_map(latitude, longitude, ax, centre=centre)
    drawn = colours(ax, np.column_stack(chart.project(latitude, longitude)))
    assert chart.azimuthal == azimuthal
    expected = [to_rgb(LAND)] * len(land) + [to_rgb(SEA)] * len(sea)
    np.testing.assert_allclose(drawn, expected, atol=0.01)


def test_a_region_across_the_date_line_stays_small(ax):
    base_map([-17, -18], [179, -179], ax)
    assert np.ptp(ax.get_xlim()) < 4
    assert [degree_label(x, "EW") for x in (179, 180, 181.5)] == ["179°E", "180°", "178.5°W"]


def test_a_disc_keeps_distance_azimuth_and_local_north(ax):
    chart = base_map([0, 0], [-60, 60], ax, centre=(0, 0))
    np.testing.assert_allclose(chart.project([0, 40], [60, 0]), [[60, 0], [0, 40]], atol=1e-9)
    polar = base_map([50, 50], [0, 180], Figure().subplots(), centre=(90, 0))
    assert polar.bearing(60, 90, 0) == pytest.approx(-90, abs=0.01)


def test_a_beachball_turns_with_the_local_north(ax):
    chart = base_map([50, 50], [0, 180], ax, centre=(90, 0))
    # North is to the left here, so this fault's compressional northeast quadrant is upper left.
    draw_mechanism(chart, 60, 90, (0, 90, 0), radius=8, colour="black")
    np.testing.assert_allclose(colours(ax, [(27, 3), (33, 3)]), [[0] * 3, [1] * 3])


def test_stations_are_drawn_once_with_their_names_as_text(ax):
    place = {"latitude": ("trace", [40, 40, -10]), "longitude": ("trace", [-100, -100, 20])}
    traces = xr.Dataset(
        coords={"station": ("trace", ["$\\X$", "$\\X$", "II.B"]), **place},
        attrs={"event_latitude": 52.0, "event_longitude": -32.0},
    )
    assert station_map(traces, ax, mechanism=(277, 88, -170)) is ax
    FigureCanvasAgg(ax.figure).draw()
    labels = [text.get_text() for text in ax.texts]
    assert labels.count("$\\X$") == 1 and "Centre 52°N 32°W" in labels


def test_a_catalog_shows_balls_circles_and_slip(ax):
    events = slip_vectors(read_catalog("rebollar2001-solutions"))
    catalog_map(events, ax, stations=read_catalog("gulf-stations").sel(station=["BAHB"]))
    keys = [text.get_text() for text in ax.get_legend().get_texts()]
    assert keys == ["no magnitude", "strike-slip", "thrust", "slip vector"]
    bars = ax.collections[-1]
    azimuth = np.degrees(np.arctan2(bars.U, bars.V))
    np.testing.assert_allclose(azimuth, events.slip_azimuth[:2])


def test_one_place_is_enough_and_none_is_not(ax):
    events = read_catalog("goff1987-events").isel(event=[0])
    assert np.mean(catalog_map(events, ax).get_xlim()) == pytest.approx(-113.74)
    with pytest.raises(GcxError, match="nothing to map"):
        catalog_map(events.assign(latitude=events.latitude * np.nan), ax)


def test_pole_region_and_moment_release(ax):
    with pytest.warns(GcxWarning):
        fit = fit_pole(read_catalog("goff1987-slip-vectors"), step=1)
    pole_region(fit, ax, poles=("RM2", (-48.7, 101.8, 0.75)))
    np.testing.assert_allclose(ax.lines[-1].get_xydata(), [[-78.2, 48.7]])
    release = cumulative_moment(read_catalog("goff1987-events"))
    assert moment_release(release, Figure().subplots()).lines[0].get_ydata()[-1] == release.total
