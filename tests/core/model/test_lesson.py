"""A lesson in a scenario file."""

import pytest

import bidscope as bs
from bidscope.model.scenario import dumps, loads

PAIR = '[[bidders]]\nname = "U"\ncount = 2\ndistribution = { family = "uniform" }\n[[lesson]]\n'


def test_steps_are_saved_whole_and_leave_the_result_alone():
    auction = loads(f"""{PAIR}question = "More?"
change = {{ U.count = 3, "U.distribution" = {{ family = "beta", a = 2, b = 1 }} }}
remove = ["reserve"]
[[lesson]]
question = "And \\"why\\"?"
""")
    assert loads(dumps(auction)).to_dict() == auction.to_dict()
    changed = auction.replace(auction.lesson[0].changes())
    assert (changed.bidders[0].count, changed.bidders[0].distribution.a) == (3, 2)
    assert bs.solve(auction).revenue == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('answer = "Yes"', "Step 1 of the lesson: it needs a question"),
        ('question = "?"\nanser = "Yes"', "Unknown key 'anser'.*answer"),
        ('question = "?"\nchange = 3', "change must be a table"),
        ('question = "?"\nchange = { reserve = 2026-01-01 }', "no value for reserve"),
        ('question = "?"\nremove = "reserve"', "remove must list paths"),
        ('question = "?"\nremove = ["lesson"]', "cannot change the lesson"),
        (f'question = "{"why " * 101}"', "Shorten it to 400"),
        ('question = "?"\n' + '[[lesson]]\nquestion = "?"\n' * 50, "at most 50 steps"),
    ],
)
def test_a_wrong_step_is_refused_by_name(lines, message):
    with pytest.raises(bs.InputError, match=message):
        loads(PAIR + lines)
