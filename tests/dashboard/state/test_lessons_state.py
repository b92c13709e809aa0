"""Presenting and recording a lesson, and files kept through a reload."""

import queue

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bidscope as bs
from bidscope_dashboard.state import presenter as presenting
from bidscope_dashboard.state import uploads
from bidscope_dashboard.state.draft import Draft
from bidscope_dashboard.state.examples import blank, examples, truthful
from bidscope_dashboard.state.presenter import Presenter
from bidscope_dashboard.state.recorder import Recorder, differences
from bidscope_dashboard.state.store import Store
from bidscope_dashboard.state.work import Worker

COUNT = ("bidders", 0, "count")


def opened(draft):
    """A store, and a function that answers all its work."""
    answers = queue.Queue()
    store = Store(Worker(answers.put), draft, bs.compare(draft.auction()))

    def settle():
        while not store.worker.idle:
            answers.get(timeout=20)()

    return store, settle


def test_an_edited_example_gives_its_lesson_as_it_came_and_gets_its_edits_back(monkeypatch):
    monkeypatch.setattr(presenting, "ANIMATION_SECONDS", 0.3)
    store, settle = opened(examples()["optimal-reserve"])
    store.set(COUNT, 7)
    store.toggle_pin()
    before, presenter = store.link(), Presenter(store)
    presenter.start()
    assert store.draft.get(*COUNT) == 2 and store.link().scenario == before.scenario
    while presenter.place is not None:
        settle()
        assert not (presenter.animating or presenter.strayed or store.problem or store.motion)
        presenter.advance(1)
    settle()
    assert store.link() == before and store.result.first_price.bidders["bidder"].count == 7
    store.undo()
    assert store.draft.get(*COUNT) == 2


def test_recorded_steps_follow_a_renamed_type_and_say_when_they_no_longer_fit():
    store, settle = opened(blank())
    recorder, presenter = Recorder(store), Presenter(store)
    recorder.start()
    for count in 3, 5:
        store.set(COUNT, count)
        recorder.add(f"With {count}?", "", "")
    store.come_back()
    assert store.draft.get(*COUNT) == 2
    store.edit(lambda draft: draft.rename("bidders", 0, "firm"))
    presenter.start(4)
    settle()
    assert store.result.first_price.revenue == pytest.approx(4 / 6)
    assert store.baselines[0].result.first_price.revenue == pytest.approx(2 / 4)
    presenter.stop()
    store.edit(lambda draft: draft.add_bidder().remove("bidders", 0))
    presenter.start()
    assert presenter.place is None and "Step 1 of the lesson does not fit" in store.notice


EXAMPLES = st.sampled_from([draft.untitled() for draft in examples().values()])


@given(EXAMPLES, EXAMPLES)
def test_the_recorded_change_leads_from_any_scenario_to_any_other(before, after):
    assert before.changed(differences(before, after)) == after


def test_only_an_edited_example_loses_its_description():
    example = examples()["many-bidders"]
    own = Draft.of(example.auction().replace({"description": "Mine.", "bidder.count": 3}))
    assert truthful(example) == example and truthful(own) == own
    assert "Twenty" not in truthful(example.set(COUNT, 3).set(("title",), "Three")).get("description")


def test_uploads_are_kept_within_their_limits(monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 4)
    monkeypatch.setattr(uploads, "MOST_BYTES_IN_ALL", 8)
    tokens = [uploads.keep(content) for content in (b"1111", b"2222", b"too large", b"3333")]
    assert [*map(uploads.take, [*tokens, tokens[-1]])] == [None, b"2222", None, b"3333", None]
