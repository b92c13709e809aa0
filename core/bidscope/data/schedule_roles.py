"""Which column of a file of schedules holds what."""

from __future__ import annotations

from collections.abc import Mapping

from bidscope.data.headings import suggests, words
from bidscope.data.raw import Frame
from bidscope.data.roles import MEANINGS, Named, Roles, quoted
from bidscope.errors import InputError

ROLES = ("auction", "bidder", "price", "quantity", "supply")


class ScheduleRoles(Roles):
    """The columns of each of `ROLES`, and ``notes`` on the guesses. ``supplied`` says that the supply is known."""

    def __init__(self, frame: Frame, named: Mapping[str, Named], supplied: bool) -> None:
        self.frame, self.counted, self._auctions = frame, False, None
        self.columns = {role: self._found(role, given) for role, given in named.items() if given is not None}
        self.given = set(self.columns)
        self._filled = [name for name in frame.names if frame.cells[name].notna().any()]
        if supplied and self.columns.get("supply"):
            raise InputError("The supply is given both as a number and as a column. Keep one.", "units")
        if not frame.headed:
            self._take_in_order(supplied)
        for role in ("supply", "price", "quantity"):
            self._guess(role, frame.is_numeric)
        # "Amount offered" may be a seller's own quantity, so it is the supply only beside another column for that.
        if not supplied and self.columns.get("quantity"):
            self._guess("supply", frame.is_numeric, like="offered")
        self._guess("bidder", self._is_label) or self._guess("bidder", self._is_label, like="dealer")
        for role in ("price", "bidder"):
            if not self.columns.get(role):
                raise InputError(f"No column seems to hold {MEANINGS[role]}. Name one of {quoted(frame.names)}.", role)
        if "auction" not in self.columns:
            self._guess_auction()
        if "quantity" not in self.columns:
            self._refuse_to_overlook_quantities()
        self.columns = {role: self.columns[role] for role in ROLES if self.columns.get(role)}
        self._check()
        self.notes = []
        if supplied and "supply" in self.columns:
            self.notes.append(f"The given supply is used, not the column {quoted(self.columns.pop('supply'))}.")
        if guessed := [f"{role} {quoted(names)}" for role, names in self.columns.items() if role not in self.given]:
            self.notes.insert(0, f"Guessed the columns: {'; '.join(guessed)}.")

    @property
    def wide(self) -> bool:
        return False

    def _take_in_order(self, supplied: bool) -> None:
        """Without a header, only the order of the columns tells."""
        wanted = [role for role in ROLES[: 4 if supplied else 5] if role not in self.columns]
        if len(free := self._free()) in (len(wanted), len(wanted) - ("supply" in wanted)):
            self.columns |= {role: [name] for role, name in zip(wanted, free, strict=False)}

    def _guess_auction(self) -> None:
        self.columns["treatment"] = []
        self._guess("round", bool) or self._guess("round", bool, like="date")
        try:
            keys = self._auction()
        except InputError:
            if self._best("auction", bool):
                raise
            keys = []
        # Treasuries and power markets name an auction by its date, and perhaps its hour.
        if not self._best("auction", bool):
            keys = list(dict.fromkeys([*self.columns.get("round", []), *keys, *self._best("hour", bool)]))
        if not keys:
            raise InputError(
                "No column seems to tell the auctions apart. Name one, or choose none for a single auction.", "auction"
            )
        self.columns["auction"] = keys

    def _refuse_to_overlook_quantities(self) -> None:
        """A row is one unit only if no column could say otherwise."""
        spare = [
            name
            for name in self._free()
            if not suggests("auction", name) or suggests("lot", name)
            if suggests("quantity", name)
            or (self.frame.is_numeric(name) and words(name) not in ("unit", "step") and not self._is_counter(name))
        ]
        if spare:
            raise InputError(
                f"No column of numbers is headed as the quantities, though {quoted(spare)} may hold them. "
                "Name the column, or choose none if each row bids for one unit.",
                "quantity",
            )

    def _check(self) -> None:
        holders: dict[str, str] = {}
        for role, names in self.columns.items():
            if role != "auction" and len(names) > 1:
                raise InputError(f"Name one column for {MEANINGS[role]}.", role)
            for name in names:
                if (other := holders.setdefault(name, role)) != role:
                    raise InputError(f"{quoted([name])} cannot hold both {MEANINGS[other]} and {MEANINGS[role]}.", role)
            if role in ROLES[2:] and not self.frame.is_numeric(names[0]):
                raise InputError(f"{quoted(names)} does not hold numbers. Name another for {MEANINGS[role]}.", role)
