import re
import unicodedata

import numpy as np
import pytest
import xarray as xr

from gcx.catalogs.reading import read_catalog
from gcx.catalogs.shipped import column_index, table_index
from gcx.catalogs.writing import write_catalog
from gcx.core.errors import GcxError
from gcx.core.resources import catalog_folder
from gcx.earth.model import check_model, read_model

NUMBER = re.compile(r"-?\d+\.?\d*(?:e\d+)?")


@pytest.fixture(scope="module")
def printed_rows(cases):
    """The cells of a paper's tab-separated rows that match, between two phrases."""

    def rows(paper, start, stop, pattern):
        path = cases.parent / "papers" / f"{paper}.txt"
        if not path.is_file():
            pytest.skip("the papers' texts are not distributed with gcx")
        text = path.read_text(encoding="utf-8").split(start, 1)[1].split(stop, 1)[0]
        return [line.split("\t") for line in text.splitlines() if re.match(pattern, line)]

    return rows


def first_number(cell):
    found = NUMBER.search(cell)
    return float(found[0]) if found else np.nan


def assert_columns(table, rows, places):
    for name, (place, factor) in places.items():
        printed = [factor * first_number(row[place]) for row in rows]
        np.testing.assert_allclose(table[name], printed, rtol=1e-12, err_msg=name)


def test_index_lists_every_file_and_columns_every_heading():
    files = {path.stem: path for path in catalog_folder().rglob("*.csv")}
    del files["index"], files["columns"]
    assert set(files) == set(table_index())
    lines = [path.read_text(encoding="utf-8").split("\n")[0] for path in files.values()]
    assert set(",".join(lines).split(",")) == set(column_index())


@pytest.mark.parametrize("name", table_index())
def test_every_table_is_labelled_and_exports(name, tmp_path):
    table = read_catalog(name)
    assert table.attrs["title"] and table.attrs["source"]
    assert all(index.is_unique for index in table.indexes.values())
    assert all("units" in v.attrs for v in table.data_vars.values() if v.dtype.kind == "f")
    write_catalog(table, tmp_path / "copy.csv")
    if table_index()[name]["kind"] == "model":
        xr.testing.assert_equal(check_model(read_model(name)), read_model(tmp_path / "copy.csv"))
    elif "event" in table.dims:
        xr.testing.assert_allclose(read_catalog(tmp_path / "copy.csv"), table, rtol=1e-11)


def test_counts():
    assert (read_catalog("goff1987-events").subevent == 1).sum() == 19
    assert read_catalog("lopez-pineda2014-locations").sizes["event"] == 29
    assert (read_catalog("gulf-stations").network == "NR").sum() == 16
    assert "TOPB" not in read_catalog("gulf-stations").station


def test_goff_table_1(printed_rows):
    rows = printed_rows("goff1987", "TABLE 1.", "Epicentral and magnitude", r".*\d/\d")
    events = read_catalog("goff1987-events")
    assert_columns(events, rows, {"mb": (4, 1), "ms": (5, 1), "moment": (6, 1e18)})
    planes = [[float(n) for n in NUMBER.findall(row[7])] for row in rows]
    np.testing.assert_equal(events[["strike", "dip", "rake"]].to_array().T.values, planes)
    for row, (_, event) in zip(rows, events.to_dataframe().iterrows(), strict=True):
        a, b = map(float, NUMBER.findall(row[8]))
        assert (event.depth_min, event.depth_max) == ((a - b, a + b) if "±" in row[8] else (a, b))
        assert event.depth_min <= event.depth <= event.depth_max
        if row[0]:
            assert f"{event.time:%b} {event.time.day}, {event.time.year}" in re.sub(
                r"(?<=^...)\w*\.?", "", row[0]
            )
            assert f"{event.time:%H%M:%S.%f}".startswith(row[1])
            assert (event.latitude, -event.longitude) == (float(row[2]), float(row[3]))


def test_goff_appendix_mechanisms_are_all_listed(printed_rows):
    text = " ".join(r[0] for r in printed_rows("goff1987", "APPENDIX B:", "Acknowledgments", "."))
    printed = {tuple(map(float, m)) for m in re.findall(r"(\d+)/(\d+)/(\d+)", text)}
    listed = set()
    for name in ("goff1987-events", "goff1987-other-solutions"):
        table = read_catalog(name)
        listed |= set(zip(table.strike.values, table.dip.values, table.rake.values, strict=True))
    assert listed - printed == {(132, 93, 170), (130, 92, 175)}  # 1975 is in the main text
    assert printed <= listed


def test_goff_table_3(printed_rows):
    rows = printed_rows("goff1987", "TABLE 3.", "^aFrom", r".*, 19\d\d.*\t")
    table = read_catalog("goff1987-slip-vectors")
    names = [
        "slip_azimuth",
        "bathymetric_azimuth",
        "rm2_azimuth",
        "rm2_residual",
        "rm2_prime_azimuth",
    ]
    assert_columns(
        table, rows, {n: (i, 1) for i, n in enumerate([*names, "rm2_prime_residual"], 1)}
    )
    assert [row[0].split(", ")[1][:4] for row in rows] == [name[:4] for name in table.event.values]


def test_2010_tables(printed_rows):
    paper = "rodriguez-lozoya2010"
    rows = printed_rows(paper, "Summary of source", "in this table", r"NE|TOPB")
    places = {"corner_frequency": (1, 1), "level": (2, 0.01), "mw": (3, 1), "moment": (4, 1e-7)}
    places |= {"slip": (5, 0.01), "radius": (6, 1)}
    assert_columns(read_catalog(f"{paper}-spectra"), rows, places)

    rows = printed_rows(paper, "Date (YMD)", "N. R:", r"\d{8}")
    history = read_catalog(f"{paper}-history")
    assert_columns(history, rows, {"latitude": (2, 1), "longitude": (3, 1), "magnitude": (4, 1)})
    for row, (_, e) in zip(rows, history.to_dataframe().iterrows(), strict=True):
        assert f"{e.time:%Y%m%d %H:%M:%S.%f}".startswith(f"{row[0]} {row[1]}")
        assert f"{e.strike:g} {e.dip:g} {e.rake:g}" == row[5]

    solutions = read_catalog(f"{paper}-solutions")
    rows = printed_rows(paper, "Epicentral solutions", "Fig. 3.", "01:")
    names = ("latitude", "longitude", "depth", "magnitude")
    assert_columns(solutions, rows, {name: (n, 1) for n, name in enumerate(names, 1)})
    rows = printed_rows(paper, "First plane", "Goff", r"\w.*\d")
    names = [prefix + n for prefix in ("", "auxiliary_") for n in ("strike", "dip", "rake")]
    ordered = solutions.sel(event=["regional", "gcmt", "neic"])
    assert_columns(ordered, rows, {name: (n, 1) for n, name in enumerate(names, 1)})


def test_2014_tables(printed_rows):
    paper = "lopez-pineda2014"
    rows = printed_rows(paper, "Table 2. Location", "Table 3.", "2003")
    names = ["latitude", "longitude", "depth", "longitude_error", "latitude_error", "depth_error"]
    assert_columns(
        read_catalog(f"{paper}-locations"), rows, {n: (i, 1) for i, n in enumerate(names, 2)}
    )

    rows = printed_rows(paper, "Table 5. Calc", "Figure 6.", r"[A-Z]+\d*\t")
    places = {"radius": (1, 1), "corner_frequency": (2, 1), "moment": (3, 1e17)}
    assert_columns(read_catalog(f"{paper}-spectra"), rows, places | {"stress_drop": (4, 1)})

    rows = printed_rows(paper, "Table 4. Earth", "Figure 3.", r"(NEIC|GCMT)\t")
    names = ["latitude", "longitude", "depth", "magnitude", "strike", "dip", "rake"]
    names += ["auxiliary_strike", "auxiliary_dip", "auxiliary_rake"]
    solutions = read_catalog(f"{paper}-solutions").sel(event=["neic", "gcmt"])
    assert_columns(solutions, rows, {name: (n, 1) for n, name in enumerate(names, 1)})

    zones = printed_rows(paper, "Table 1. Earth", "¹ NEIC", r"(Canal|Sals).*\t")
    history = read_catalog(f"{paper}-history")
    dates = re.findall(r"\d{4}/\d\d/\d\d", " ".join(zone[1] for zone in zones))
    assert [date.replace("/", "-") for date in dates] == list(history.event.values)
    for name, place in (("latitude", 2), ("longitude", 3), ("magnitude", 5)):
        printed = [first_number(word) for zone in zones for word in zone[place].split()]
        np.testing.assert_equal(history[name].values, printed)
    powers = re.findall(r"([\d.]+)\W*[X×]10\W*(\w+)", " ".join(z[4] for z in zones))
    moments = [float(unicodedata.normalize("NFKC", "e".join(power))) for power in powers]
    np.testing.assert_equal(history.moment.dropna("event").values[:-1], moments)


@pytest.mark.parametrize(
    ("name", "start", "stop", "order"),
    [
        ("rebollar2001", "Layer Thickness", "Focal Mech", "thickness vp vs density qp qs"),
        ("lopez-pineda2014", "Layer Thickness", "Duration", "thickness vp vs density qp qs"),
        ("rodriguez-lozoya2010", "Velocity model (1D)", "Table 2", "vp vs grams thickness qp qs"),
        ("goff1987-thinned", "Thinned Continental", "<i>", "- thickness vp vs density"),
        ("goff1987-transitional", "Transitional Crust (", "<i>", "- thickness vp vs density"),
        ("goff1987-oceanic", "Normal Oceanic Crust (", "strike", "- thickness vp vs density"),
    ],
)
def test_models(printed_rows, name, start, stop, order):
    rows = printed_rows(re.sub(r"(?<=\d)-.*", "", name), start, stop, r"\d.*\t")
    model = read_model(name).assign(grams=lambda model: 1000 * model.density)
    for place, column in enumerate(order.split()):
        printed = np.array([first_number(row[place]) for row in rows])
        given = np.isfinite(printed)
        given[-1] &= column != "thickness"
        if column != "-":
            np.testing.assert_allclose(model[column].values[given], printed[given])


@pytest.mark.parametrize(
    ("name", "row", "column", "printed"),
    [
        ("printed-values", "2010-mean-moment", "value", 4.566e17),
        ("printed-values", "2010-duration", "value", 4.6),
        ("rodriguez-lozoya2010-spectra", "TOPB", "moment", 2.49e17),
        ("rodriguez-lozoya2010-distances", "NE79", "distance", 486.7),
        ("lopez-pineda2014-spectra", "BAHB", "stress_drop", 4.3),
        ("lopez-pineda2014-locations", "2003-11-12-0824", "longitude", -113.039),
        ("gulf-b-values", "salsipuedes-2003", "events", 456),
        ("goff1987-other-solutions", "1969-04-04-deeper", "rake", 163),
    ],
)
def test_doubtful_values_are_kept_and_flagged(name, row, column, printed):
    entry = read_catalog(name).to_dataframe().loc[row]
    assert entry[column] == printed
    assert entry["flag"]


def test_doubtful_and_assumed_models_say_so():
    for name in ("rodriguez-lozoya2010", "lopez-pineda2014"):
        assert "density" in read_catalog(name).attrs["flag"]
    assert "Assumed" in read_catalog("goff1987-oceanic").attrs["note"]


def test_a_mistyped_name_gets_the_nearest():
    with pytest.raises(GcxError, match="did you mean 'euler-poles'"):
        read_catalog("euler-pole")
    with pytest.raises(GcxError, match="use one of goff1987-events, "):
        read_catalog("goff1987")
