import pytest

PLUGIN = """
from dataclasses import dataclass
from typing import Annotated
import dockplan as dp

@dataclass
class Crew:
    vans: int = 2
    pay: Annotated[float, dp.Option(advanced=True)] = 20

@dataclass
class Breaks:
    minutes: int = 30

@dp.algorithm("odd.night")
def night(
    crew: Crew, breaks: Annotated[Breaks, dp.Option("Rest <b>", when={"rests": True})], rests: bool = False
) -> dp.Result:
    return dp.Result(metrics={"vans": crew.vans})
"""


@pytest.fixture
def user(install_plugin, start):
    install_plugin("night", PLUGIN)
    return start()


def shown(form):
    return [
        (section.heading.text(), [field.parameter.name for field in section.fields if field.isVisible()])
        for section in form.sections
        if section.heading.isVisible()
    ]


def test_a_heading_shows_only_while_one_of_its_fields_does(user):
    form = user.form("odd.night")
    assert shown(form) == [("Crew", ["vans"])]
    form.fields["rests"].set(True)
    assert shown(form) == [("Crew", ["vans"]), ("Rest <b>", ["minutes"])]
    form.fields["rests"].set(False)
    user.press(form.advanced)
    assert shown(form) == [("Crew", ["vans"]), ("Crew", ["pay"])]
    assert user.run("odd.night", vans=5).metrics == {"vans": 5}


def test_an_ungrouped_field_is_in_no_sections_frame(user):
    form = user.form("odd.night")
    assert form.fields["rests"].isVisible()
    assert not any(section.isAncestorOf(form.fields["rests"]) for section in form.sections)


def test_an_error_unfolds_its_section(user):
    form = user.form("odd.night", pay="much")
    user.press(form.run_button)
    assert ("Crew", ["pay"]) in shown(form)
    assert form.fields["pay"].error.isVisible()
