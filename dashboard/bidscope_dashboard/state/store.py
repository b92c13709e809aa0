"""One visitor's state. Controls change it through `Store.edit`, and views only watch it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import param

from bidscope.errors import BidscopeError, InputError
from bidscope.formats.comparison import Comparison, compare
from bidscope_dashboard.figures.ghosts import Baseline
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.state.draft import Address, Draft
from bidscope_dashboard.state.history import History
from bidscope_dashboard.state.link import Link
from bidscope_dashboard.state.messages import reworded
from bidscope_dashboard.state.work import Worker


@dataclass(frozen=True)
class SettingsFault:
    """Why the settings have no result, or why an edit was refused.

    Attributes
    ----------
    address
        The control beside which the message belongs; empty if there is none.
    setting
        The setting that the error itself named.
    """

    message: str
    address: Address = ()
    setting: str | None = None


class Store(param.Parameterized):
    """The scenario, its result, and how the visitor looks at them.

    Parameters
    ----------
    worker
        Does this visitor's background work.
    draft
        The opening scenario.
    result
        Its result, if known already.

    Attributes
    ----------
    edited
        The address of the last edit.
    sound
        The last draft in which no setting was wrong.
    history
        The drafts to undo and redo, each with its origin and the view that was on show.
    value_range
        The lowest and highest value of the last sound draft, which set the scale of sliders for money.
    """

    draft = param.ClassSelector(
        class_=Draft, default=Draft({}), allow_None=False, doc="The settings as the controls show them, right or wrong."
    )
    origin = param.ClassSelector(
        class_=Draft, default=Draft({}), allow_None=False, doc="The draft as it was loaded, before any edit."
    )
    result = param.ClassSelector(class_=Comparison, doc="The last verified result.")
    problem = param.ClassSelector(
        class_=SettingsFault, doc="Why the draft has no result, which makes `result` out of date."
    )
    refusal = param.ClassSelector(class_=SettingsFault, doc="Why the last edit was not made.")
    solving = param.Boolean(False)
    view = param.String("", doc="The key of the view on show; empty for the first.")
    page: param.Selector = param.Selector(objects=["auction", "data"], doc="The page on show.")
    data_lesson = param.String("", doc="A lesson that the Data page is to open. The page clears it.")
    choices = param.Dict({}, doc="Each view's own settings, by its key. `choose` changes them.")
    theme = param.ClassSelector(class_=Theme, default=Theme())
    pinned = param.ClassSelector(class_=Draft, doc="The scenario to compare with.")
    baseline = param.ClassSelector(class_=Baseline, doc="Its result, once solved.")
    notice = param.String("", doc="Why a link, a file or a command came to nothing. The next edit clears it.")
    finished_file = param.Parameter(None, doc="The name and content of a file to save. The page clears it.")
    alerts = param.Tuple((0, ""), doc="How many failures the visitor has been told of, and the last one.")
    export_options = param.Dict({}, doc="The look of exported figures and the author's words for them, as text.")
    dismissed = param.Event(doc="The visitor pressed Escape.")
    link_limit = param.String("", doc="Why the address bar does not hold the scenario, while it does not.")

    def __init__(self, worker: Worker, draft: Draft, result: Comparison | None = None) -> None:
        super().__init__(draft=draft, origin=draft, result=result)
        self.worker = worker
        self.edited: Address = ()
        self.sound = draft
        self._passing_alert = False
        self.history: History[tuple[Draft, Draft, str]] = History()
        self.value_range = draft.auction().value_range()
        if result is None:
            self._solve(draft, ())

    @property
    def side(self) -> str:
        """The draft's side of the market."""
        return self.draft.get("side", default="sale")

    def on_change(self, callback: Callable[[], object], *names: str) -> None:
        """Call ``callback`` now, and once for each later update of any of these parameters."""
        self.param.watch(lambda *_: callback(), list(names))
        callback()

    def alert(self, message: str, *, lasting: bool = False) -> None:
        """Tell the visitor of a failure, whichever page is on show. Unless ``lasting``, the next edit clears it."""
        self._passing_alert = bool(message) and not lasting
        self.alerts = self.alerts[0] + 1, message

    def load(self, draft: Draft) -> None:
        """Replace the whole scenario."""
        self._replace(draft, draft)

    def undo(self) -> None:
        """Go back by one edit, one drag or one loaded scenario."""
        self._step(back=True)

    def redo(self) -> None:
        """Make again the change that was last undone."""
        self._step(back=False)

    def pin(self, draft: Draft | None) -> None:
        """Compare results with those of this sound scenario, or with none."""
        self.worker.cancel("baseline")
        if draft is not None and draft == self.draft and self.result and not (self.solving or self.problem):
            self.param.update(pinned=draft, baseline=Baseline(self.result))
            return
        self.param.update(pinned=draft, baseline=None)
        if draft is not None:
            self.worker.request(
                "baseline",
                lambda: Baseline(compare(draft.auction())),
                lambda baseline: self.param.update(baseline=baseline),
                lambda error: self.param.update(pinned=None, notice=f"The baseline has no result. {error}"),
            )

    def choose(self, view: str, **settings: object) -> None:
        """Change some of a view's own settings, which `state/choices.py` must list. Empty text restores a default."""
        chosen = {name: value for name, value in {**self.choices.get(view, {}), **settings}.items() if value != ""}
        self.choices = {key: kept for key, kept in {**self.choices, view: chosen}.items() if kept}

    def link(self) -> Link:
        """What a link to this page holds."""
        origin = None if self.origin == self.sound else self.origin
        theme, on_data = self.theme, self.page == "data"
        return Link(self.sound, origin, self.pinned, self.view, theme.dark, theme.large, self.choices, on_data)

    def restore(self, link: Link) -> None:
        """Show what a link holds."""
        untouched = not (self.history.past or self.history.future)
        with param.parameterized.batch_call_watchers(self):
            self._replace(link.scenario, link.origin or link.scenario)
            if untouched:
                self.history.past.clear()  # The visitor never saw the opening scenario.
            self.pin(link.baseline)
            self.choices, self.page = dict(link.choices), "data" if link.data_page else "auction"
            self.param.update(view=link.view, theme=replace(self.theme, dark=link.dark, large=link.large), notice="")

    def _replace(self, draft: Draft, origin: Draft) -> None:
        if (draft, origin) == (self.draft, self.origin):
            self.param.update(notice="", refusal=None)
            return
        self.history.record((self.draft, self.origin, self.view))
        self._solve(draft, (), origin=origin)

    def _step(self, *, back: bool) -> None:
        if state := self.history.step((self.draft, self.origin, self.view), back=back):
            draft, origin, view = state
            # An example brings its own tab, which may not apply to the scenario before it.
            turn = origin != self.origin and self.view != "play"
            self._solve(draft, (), origin=origin)
            if turn:
                self.view = view

    def set(self, address: Address, value: object) -> None:
        """Change one setting."""
        self.edit(lambda draft: draft.set(address, value), address)

    def edit(self, change: Callable[[Draft], Draft], address: Address = ()) -> None:
        """Apply ``change`` to the draft and solve it. Any message goes to the control at ``address``."""
        if len(address) > 2 and self.draft.get(*address[:2]) is None:
            return  # Sent by a control just before its bidder type or coalition went.
        try:
            draft = change(self.draft)
        except InputError as error:
            self.refusal = SettingsFault(str(error), address)
            return
        if draft != self.draft:
            self.history.record((self.draft, self.origin, self.view))
            self._solve(draft, address)
        elif self.refusal:
            self.refusal = None

    def message_at(self, address: Address, *, within: bool = False) -> str:
        """The message for the control at ``address``, or for any control ``within`` it."""
        for problem in filter(None, (self.refusal, self.problem)):
            if (problem.address[: len(address)] if within else problem.address) == address:
                return problem.message
        return ""

    def _solve(self, draft: Draft, edited: Address, **also: Draft) -> None:
        self.edited, self.notice = edited, ""
        if self._passing_alert:
            self.alert("")
        try:
            auction = draft.auction()
        except InputError as error:
            self.worker.cancel("solve")
            self.param.update(draft=draft, refusal=None, problem=self._place(error, draft), solving=False, **also)
            return
        self.sound, self.value_range = draft, auction.value_range()
        # An unrelated scenario is no guide to this one's equilibrium.
        start = self.result.first_price if self.result is not None and edited else None
        self.worker.request(
            "solve",
            lambda: compare(auction, start=start),
            lambda result: self.param.update(result=result, problem=None, solving=False),
            lambda error: self.param.update(problem=self._place(error, draft), solving=False),
        )
        self.param.update(draft=draft, refusal=None, solving=True, **also)

    def _place(self, error: BidscopeError, draft: Draft) -> SettingsFault:
        """Put a new fault by the control that brought it about, which may not be the setting that the error names."""
        if not isinstance(error, InputError):
            return SettingsFault(str(error))
        earlier, named = self.problem, draft.address_of(error.setting)
        if earlier is None or not earlier.address or self.solving:
            address = self.edited or named
        elif earlier.setting == error.setting and self.edited not in (("bidders",), ("coalitions",)):
            # The same fault stays where it was, unless a removal may have moved that control.
            address = earlier.address
        else:
            address = named
        return SettingsFault(reworded(error, draft), address, error.setting)
