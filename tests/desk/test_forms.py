"""The machine's form, and messages in the words of the page."""

import pytest
import tomlkit

import slitfront
from slitfront import InputError, NoPlanError
from slitfront.desk.machine_file import as_form, fill_in, plant_of, with_another_slitter
from slitfront.desk.wording import reworded
from tests.support.samples import instance

IN_HOURS = {
    "machine.max_width": ["2000"],
    "machine.speed": ["450"],
    "setup.parent_change": ["6"],
    "calendar.hours_per_day": ["7.5"],
    "calendar.day_starts": ["07:30"],
    "sheet.splice": ["True"],
    "materials.name": ["PET", ""],
    "materials.grammage": ["16.8", ""],
    "materials.speed": ["", ""],
}


def test_the_form_takes_a_plant_in_hours_and_gives_it_back():
    document = tomlkit.document()
    fill_in(document, IN_HOURS)
    plant = plant_of(document, "the form")
    assert (plant.is_timed, plant.calendar.hours_per_day, float(plant.material("PET").grammage)) == (True, 7.5, 16.8)
    assert document["sheet"]["splice"] is True
    assert all(as_form(document)[key] == texts[:1] for key, texts in IN_HOURS.items())
    assert as_form(document)["materials.price"] == [""]
    fill_in(document, IN_HOURS | {"sheet.splice": [""]})
    assert "sheet" not in document


def test_a_second_slitter_starts_as_a_copy_and_only_what_differs_is_written_for_it():
    document = tomlkit.parse("[machine]\nmax_width = 2000 # measured\nmax_rolls = 8\nkerf = 3\n")
    form = with_another_slitter(as_form(document))
    assert (form["slitters.id"], form["slitters.machine.max_width"]) == (["S1", "S2"], ["2000"])

    form |= {
        "slitters.machine.max_width": ["1200"],
        "slitters.machine.kerf": [""],
        "slitters.materials": ["", "PET 12, PE"],
    }
    fill_in(document, form)
    document = tomlkit.parse(tomlkit.dumps(document))
    assert "# measured" in tomlkit.dumps(document)
    assert document["slitters"] == [
        {"id": "S1", "machine": {"kerf": 3}},
        {"id": "S2", "materials": ["PET 12", "PE"], "machine": {"max_width": 1200}},
    ]
    assert as_form(document) == form

    fill_in(document, form | {"slitters.id": ["", "S2"]})
    (left,) = plant_of(document, "the form").slitters
    assert (left.id, left.machine.max_width, left.machine.max_rolls, left.machine.kerf) == ("S2", 1200, 8, 0)


def test_a_setting_is_named_by_its_key_in_a_terminal_and_by_its_label_on_the_page():
    with pytest.raises(NoPlanError) as no_plan:
        slitfront.solve(instance(10, [(7, 1)], max_trim=1), seeds=1, ray=False)
    assert "raise machine.max_trim" in str(no_plan.value)
    assert "raise “Most trim in a cut”" in reworded(no_plan.value.message)

    with pytest.raises(InputError) as refused:
        instance(10, [(7, 1)], speed=5)
    assert "“Speed”: a speed needs the orders' roll lengths; give them, or only “Minutes a cut”" in reworded(
        refused.value.message
    )
