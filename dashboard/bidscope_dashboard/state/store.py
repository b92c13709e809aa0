"""One visitor's state. Controls change it through `Store.edit`, and views only watch it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import param

from bidscope.errors import BidscopeError, InputError
from bidscope.formats.comparison import Comparison, compare
from bidscope.model.auction import Auction
from bidscope.results.equilibrium import Equilibrium
from bidscope_dashboard.figures.ghosts import MOST_BASELINES, Baseline, usual_name
from bidscope_dashboard.figures.scales import draw_ranges
from bidscope_dashboard.figures.style import Theme
from bidscope_dashboard.state.draft import Address, Draft
from bidscope_dashboard.state.history import History
from bidscope_dashboard.state.link import Link, Pinned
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


class Sentence(NamedTuple):
    """What the view on show has to say, and whether a newer figure is on its way."""

    text: str = ""
    out_of_date: bool = False


@dataclass(frozen=True, eq=False)
class Motion:
    """A drag or an animation, during which axes hold still. An animation knows the result at which it will end."""

    name: Hashable
    destination: Baseline | None = None


@dataclass(frozen=True, eq=False)
class DataRequest:
    """A file of bids, and what to do with it: ``"models"``, ``"consistency"`` or ``"treatments"``.

    ``auctions`` has the equilibrium of each treatment in the file, by the treatment's label.
    """

    tool: str
    title: str
    content: bytes
    auctions: Mapping[str, Equilibrium]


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
    draw_ranges
        Likewise for the sliders of the ``"bidders"``' distributions, and of the ``"common"`` one.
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
    page: param.Selector = param.Selector(objects=["auction", "data", "class"], doc="The page on show.")
    data_lesson = param.String("", doc="A lesson that the Data page is to open. The page clears it.")
    data_request = param.ClassSelector(class_=DataRequest, doc="Bids that the Data page is to analyse. It clears this.")
    hosting = param.Boolean(False, doc="Whether the visitor holds the key to a class, and so has a page for it.")
    choices = param.Dict({}, doc="Each view's own settings, by its key. `choose` changes them.")
    theme = param.ClassSelector(class_=Theme, default=Theme())
    pinned = param.Parameter((), doc="The scenarios to compare with, each a `Pinned`.")
    baselines = param.Parameter((), doc="The `Baseline` of each, once all are solved.")
    sentence = param.Parameter(Sentence())
    motion = param.ClassSelector(class_=Motion)
    aside = param.ClassSelector(class_=Link, doc="What the page returns to, while a lesson is presented or recorded.")
    memory = param.Dict({}, doc="What belongs in no link, and the browser's tab keeps through a reload.")
    notice = param.String("", doc="Why a link, a file or a command came to nothing. The next edit clears it.")
    finished_file = param.Parameter(None, doc="The name and content of a file to save. The page clears it.")
    alerts = param.Tuple((0, ""), doc="How many failures the visitor has been told of, and the last one.")
    dismissed = param.Event(doc="The visitor pressed Escape.")
    link_limit = param.String("", doc="Why the address bar does not hold the scenario, while it does not.")

    def __init__(self, worker: Worker, draft: Draft, result: Comparison | None = None) -> None:
        super().__init__(draft=draft, origin=draft, result=result)
        self.worker = worker
        self.edited: Address = ()
        self.sound = draft
        self._passing_alert = False
        self.history: History[tuple[Draft, Draft, str]] = History()
        self._history_aside, self._draft_aside = self.history, draft
        self._measure(draft.auction())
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

    def toggle_pin(self) -> None:
        """Compare later results with this one too, or stop doing so."""
        others = tuple(pinned for pinned in self.pinned if pinned.draft.untitled() != self.sound.untitled())
        if others != self.pinned:
            self.compare_with(others)
        elif len(others) == MOST_BASELINES:
            self.notice = f"At most {MOST_BASELINES} baselines fit in a figure. Unpin one first."
        else:
            names = (usual_name(place) for place in range(MOST_BASELINES))
            name = next(name for name in names if name not in dict(others))
            self.compare_with((*others, Pinned(name, self.sound)))

    def compare_with(self, pinned: tuple[Pinned, ...]) -> None:
        """Make these sound scenarios the baselines. Only those with no result yet are solved."""
        self.worker.cancel("baseline")
        known = [(old.draft, baseline.result) for old, baseline in zip(self.pinned, self.baselines, strict=False)]
        if self.result is not None and not (self.solving or self.problem):
            known.append((self.draft, self.result))
        results = [next((result for old, result in known if old == draft), None) for _, draft in pinned]

        def solved() -> tuple[Baseline, ...]:
            pairs = zip(pinned, results, strict=True)
            return tuple(Baseline(result or compare(draft.auction()), name) for (name, draft), result in pairs)

        def refuse(error: BidscopeError) -> None:
            self.compare_with(tuple(one for one, result in zip(pinned, results, strict=True) if result))
            self.notice = f"A baseline has no result. {error}"

        if pinned == self.pinned and len(self.baselines) == len(pinned):
            return
        self.param.update(pinned=pinned, baselines=solved() if all(results) else ())
        if not all(results):
            self.worker.request("baseline", solved, lambda found: self.param.update(baselines=found), refuse)

    def move(self, name: Hashable, toward: Draft | None = None) -> None:
        """Note that a drag or an animation of this name is going on, until `rest`."""
        if self.motion is not None and self.motion.name == name:
            return
        self.motion = Motion(name)
        if toward is not None:
            self.worker.request(
                "destination",
                lambda: Motion(name, Baseline(compare(toward.auction()))),
                lambda motion: self.param.update(motion=motion),
                lambda _: None,  # The animation will show why, if it gets that far.
            )

    def rest(self) -> None:
        """Let the axes follow the result again."""
        self.worker.cancel("destination")
        self.motion = None

    def remember(self, key: str, value: object) -> None:
        """Change one entry of `memory`, which must be fit for JSON."""
        self.memory = {**self.memory, key: value}

    def set_aside(self) -> None:
        """Keep the page as it stands, for `come_back`. Meanwhile it is what links and saved files hold."""
        self._history_aside, self.history, self.aside = self.history, History(), self.link()
        self._draft_aside = self.draft

    def come_back(self) -> None:
        """Return to what was set aside, if anything was, with the steps of a lesson that it has gained."""
        if (link := self.aside) is None:
            return
        self.history, lesson = self._history_aside, link.scenario.get("lesson")
        if lesson != self._draft_aside.get("lesson"):
            self.history.record((self._draft_aside, self.origin, link.view))
        self.aside = None
        self.rest()
        self.compare_with(link.baselines)
        self.show(self._draft_aside.set(("lesson",), lesson))
        self.view = link.view

    def show(self, draft: Draft) -> None:
        """Solve another draft, with no step to undo."""
        if draft != self.draft:
            self._solve(draft, ("lesson",))

    def adopt(self, draft: Draft) -> None:
        """Replace all the settings in one edit."""
        self.edit(lambda _: draft)

    def choose(self, view: str, **settings: object) -> None:
        """Change some of a view's own settings, which `state/choices.py` must list. Empty text restores a default."""
        chosen = {name: value for name, value in {**self.choices.get(view, {}), **settings}.items() if value != ""}
        self.choices = {key: kept for key, kept in {**self.choices, view: chosen}.items() if kept}

    def link(self) -> Link:
        """What a link to this page holds."""
        if self.aside is not None:
            return replace(self.aside, dark=self.theme.dark, large=self.theme.large)
        origin = None if self.origin == self.sound else self.origin
        theme, on_data = self.theme, self.page == "data"
        return Link(self.sound, origin, self.pinned, self.view, theme.dark, theme.large, self.choices, on_data)

    def restore(self, link: Link) -> None:
        """Show what a link holds."""
        self.come_back()
        untouched = not (self.history.past or self.history.future)
        with param.parameterized.batch_call_watchers(self):
            self._replace(link.scenario, link.origin or link.scenario)
            if untouched:
                self.history.past.clear()  # The visitor never saw the opening scenario.
            self.compare_with(link.baselines)
            self.choices, self.page = (
                dict(link.choices),
                "data" if link.data_page else self.page.replace("data", "auction"),
            )
            self.param.update(view=link.view, theme=replace(self.theme, dark=link.dark, large=link.large), notice="")

    def _replace(self, draft: Draft, origin: Draft) -> None:
        self.come_back()
        self.rest()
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
        self.sound = draft
        self._measure(auction)
        # An unrelated scenario is no guide to this one's equilibrium.
        start = self.result.first_price if self.result is not None and edited else None
        self.worker.request(
            "solve",
            lambda: compare(auction, start=start),
            lambda result: self.param.update(result=result, problem=None, solving=False),
            lambda error: self.param.update(problem=self._place(error, draft), solving=False),
        )
        self.param.update(draft=draft, refusal=None, solving=True, **also)

    def _measure(self, auction: Auction) -> None:
        self.value_range, self.draw_ranges = auction.value_range(), draw_ranges(auction)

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
