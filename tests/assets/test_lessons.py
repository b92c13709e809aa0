"""Every step of every lesson can be presented, and its answer and reason pass their checks in lesson_checks/."""

from functools import cache
from importlib import import_module

import pytest
from lesson_checks import CHECKS, TOPICS, compared, revenues, solved, vary
from pytest import approx

import bidscope as bs
from bidscope.model.lesson import LessonStep
from bidscope_assets import example_names, lessons
from bidscope_dashboard.figures import FIGURES
from bidscope_dashboard.state.examples import examples, slider_address

for topic in TOPICS:
    import_module(topic)

STEPS = [(name, number) for name, lesson in lessons().items() for number in range(1, len(lesson.steps) + 1)]
CLAIMS = ("answer", "reason")


def step_of(name, number):
    return LessonStep(**lessons()[name].steps[number - 1])


@cache
def auction_after(name, number):
    """The example, with the changes of its first `number` steps."""
    return auction_after(name, number - 1).replace(step_of(name, number).changes()) if number else bs.example(name)


@pytest.mark.parametrize("part", CLAIMS)
@pytest.mark.parametrize(("name", "number"), STEPS)
def test_the_claim_holds(name, number, part):
    check = CHECKS[getattr(step_of(name, number), part)]
    check(compared(auction_after(name, number - 1)), compared(auction_after(name, number)))


@pytest.mark.parametrize(("name", "number"), STEPS)
def test_the_step_is_short_and_its_view_fits(name, number):
    step, before, after = step_of(name, number), auction_after(name, number - 1), auction_after(name, number)
    assert step.question.endswith("?") and len(step.question) < 90
    assert 0 < len(step.answer) < 150 and 0 < len(step.reason) < 150
    assert (before.to_dict() != after.to_dict()) == bool(step.changes())
    unfit = FIGURES[step.view].unfit
    assert unfit is None or unfit(before) == unfit(after) == ""


def test_every_example_has_a_lesson_and_every_check_a_line():
    assert list(lessons()) == example_names()
    assert sorted(CHECKS) == sorted(getattr(step_of(*place), part) for place in STEPS for part in CLAIMS)


@pytest.mark.parametrize("name", lessons())
def test_a_lesson_opens_on_its_example_and_then_changes_it(name):
    lesson = lessons()[name]
    steps = [LessonStep(**step) for step in lesson.steps]
    assert 2 <= len(steps) <= 4 and not steps[0].changes() and any(step.changes() for step in steps)
    assert (lesson.question, lesson.view) == (steps[0].question, steps[0].view)
    assert lesson.notice == tuple(step.answer for step in steps)


@pytest.mark.parametrize("name", lessons())
def test_the_slider_exists_and_both_ends_solve(name):
    slider = lessons()[name].slider
    address = slider_address(examples()[name], slider.path)
    assert address and slider.start <= examples()[name].get(*address, default=slider.start) <= slider.end
    start, end = (revenues(vary(solved(name), {slider.path: position}))[0] for position in (slider.start, slider.end))
    assert start != approx(end)


def test_the_command_lists_the_questions(command):
    for line, lesson in zip(command("examples").out.splitlines(), lessons().values(), strict=True):
        assert line.endswith(lesson.question)
