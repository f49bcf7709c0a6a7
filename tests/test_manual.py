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
def test_the_first_studys_commands_and_the_study_file_run(command, sample, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(sample, tmp_path / "sample"))
    for line in blocks("first-study.md")[0].splitlines()[2:]:
        assert command(*shlex.split(line)[1:], "--time-limit-s", 1 if "trucks.route" in line else 60)[0] == 0
    Path("study.toml").write_text(blocks("sweeps.md")[1])
    assert "4 runs" in command("sweep", "study.toml", "--quick", "--workers", 1, "--out", "study")[1]
