"""The manual's commands and snippets run as written, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from matplotlib import pyplot

import gcx
from gcx.cli.main import main
from tests.conftest import ROOT

PAGES = sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "gcx-demo"
    with pytest.raises(SystemExit) as stop:
        main(["demo", "-o", str(folder)])
    assert not stop.value.code
    return folder


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.stem
)
def test_a_pages_blocks_run_in_order(page, demo, tmp_path, monkeypatch):
    shutil.copytree(demo, tmp_path / "gcx-demo")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
        else:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", gcx.GcxWarning)
                exec(compile(code, page.name, "exec"), names)
    pyplot.close("all")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("package", ["gcx", "gcx.source", "gcx.plot", "gcx.tectonics"])
def test_every_public_name_loads_and_is_in_the_api_page(package):
    module = gcx if package == "gcx" else getattr(gcx, package.removeprefix("gcx."))
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert all(getattr(module, name).__doc__ for name in module.__all__)
    assert [name for name in module.__all__ if not re.search(rf"`(gcx\.)?{name}\b", page)] == []
