import pytest

from gcx.earth.model import read_model


def test_lists_tables_and_models(run_gcx):
    entries = {entry["name"]: entry for entry in run_gcx("catalog", "--json").json}
    assert entries["rebollar2001"]["kind"] == "model"
    assert "Table 1" in entries["goff1987-events"]["source"]
    listing = run_gcx("catalog").stdout
    assert all(name in listing for name in entries)


def test_shows_values_as_printed_with_their_flags(run_gcx):
    document = run_gcx("catalog", "goff1987-events", "--json").json
    first = document["rows"][0]
    assert (first["time"], first["dip"]) == ("1963-11-18T14:38:26.200Z", 111)
    assert document["rows"][5]["mb"] is None
    assert document["units"]["moment"] == "N m"
    assert "Flag on NE79" in run_gcx("catalog", "rodriguez-lozoya2010-distances").stdout


def test_a_long_catalog_says_what_is_left_out(run_gcx, cases):
    shown = run_gcx("catalog", cases / "gulf" / "gcmt_2005_2023.ndk").stdout
    assert "C200502221915A" in shown and "264 more rows" in shown


def test_a_model_is_written_for_editing(run_gcx, tmp_path):
    assert run_gcx("catalog", "goff1987-oceanic", "-o", tmp_path / "model.csv").status == 0
    assert read_model(tmp_path / "model.csv").equals(read_model("goff1987-oceanic"))


@pytest.mark.parametrize("name", ["gulf-stations", "rebollar2001-solutions"])
def test_draws_a_map_once(run_gcx, tmp_path, name):
    path = tmp_path / "new" / "map.png"
    assert run_gcx("catalog", name, "-o", path).status == 0
    assert path.read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in run_gcx("catalog", name, "-o", path).error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gulf-station"], "did you mean 'gulf-stations'"),
        (["absent.csv"], "does not exist"),
        (["-o", "a.csv"], "name a table"),
        (["euler-poles", "-o", "a.xlsx"], "no known format"),
        (["euler-poles", "-o", "a.xml"], "lists no events"),
        (["rebollar2001", "-o", "a.png"], "no map"),
    ],
)
def test_mistakes_are_one_line(run_gcx, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert message in run_gcx("catalog", *arguments).error
    assert not list(tmp_path.iterdir())
