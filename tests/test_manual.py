import re
import shlex
import shutil
from pathlib import Path

import pytest

from scripts import api, options

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"```\w*\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def test_the_option_tables_are_those_of_the_declarations():
    assert options.PAGE.read_text("utf-8") == options.page(), "run python -m scripts.options"
    assert options.COLUMNS_PAGE.read_text("utf-8") == options.columns_page(), "run python -m scripts.options"


def test_the_api_reference_is_that_of_the_docstrings():
    assert api.PAGE.read_text("utf-8") == api.page(), "run python -m scripts.api"


@pytest.mark.parametrize("entry", list(api.entries()), ids=lambda entry: entry.name)
def test_every_public_name_says_what_it_takes_and_gives(entry):
    words, sections = api.parsed(entry.value)
    assert words
    described = {name.lstrip("*") for title in ("Args", "Attributes") for name, _ in sections.get(title, [])}
    assert set(entry.arguments) <= described
    assert "Returns" in sections or not entry.gives


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


@pytest.mark.slow
def test_the_examples_on_the_sample_city_run(command, sample, tmp_path, monkeypatch, few_days):
    monkeypatch.chdir(shutil.copytree(sample, tmp_path / "sample"))
    # The demo's test draws every tool's charts.
    monkeypatch.setattr("dockplan.rendering.report._pictures", lambda charts: [])
    # The first study makes the rates that the others use.
    pages = sorted(PAGES[1:], key=lambda page: page.name != "first-study.md")
    lines = [line for page in pages for block in blocks(page.name) for line in block.splitlines()]
    examples = dict.fromkeys(line for line in lines if line.startswith("dockplan run") and " stations.shp " in line)
    assert len(examples) > 10
    for line in examples:
        # Searches and simulations are cut short, and hand back what they have.
        code, _, error = command(*shlex.split(line)[1:], "--time-limit-s", 1)
        assert code == 0, f"{line}: {error}"

    Path("study.toml").write_text(blocks("sweeps.md")[2])
    assert "4 runs" in command("sweep", "study.toml", "--quick", "--workers", 1, "--out", "study")[1]
    Path("job.toml").write_text(blocks("nightly.md")[1].replace("fresh_min = 30", "fresh_min = 0") + "iterations = 500")
    assert command("job", "job.toml", "--out", "nights")[0] == 0
    assert {"sheets.pdf", "report.pdf"} <= {file.name for file in Path("nights").iterdir()}
    Path("own_fleet.csv").write_text(blocks("trucks.md")[1])
    assert "fleet" in command("inspect", "own_fleet.csv")[1]
