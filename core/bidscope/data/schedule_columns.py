"""Which column of a file of schedules holds what."""

from __future__ import annotations

from collections.abc import Mapping

from bidscope.data.column_roles import MEANINGS, ColumnRoles, Named, quoted
from bidscope.data.headings import suggests, words
from bidscope.data.raw_table import RawTable
from bidscope.errors import InputError

ROLES = ("auction", "bidder", "price", "quantity", "supply")


class ScheduleColumns(ColumnRoles):
    """The columns of each of `ROLES`, and ``notes`` on any left unused. ``supplied`` says that the supply is known."""

    def __init__(self, raw: RawTable, named: Mapping[str, Named], supplied: bool) -> None:
        super().__init__(raw, named)
        if supplied and self.columns.get("supply"):
            raise InputError("The supply is given both as a number and as a column. Keep one.", "units")
        if not raw.headed:
            self._take_in_order(supplied)
        self.notes: list[str] = []
        if supplied and "supply" not in self.columns:
            self.columns["supply"] = self._best("supply", raw.is_numeric)  # so that they take no other role
        for role in ("supply", "price", "quantity"):
            self._guess(role, raw.is_numeric)
        # "Amount offered" may be a seller's own quantity, so it is the supply only beside another column for that.
        if not supplied and self.columns.get("quantity"):
            self._guess("supply", raw.is_numeric, like="offered")
        self._guess("bidder", self._is_label) or self._guess("bidder", self._is_label, like="dealer")
        for role in ("price", "bidder"):
            if not self.columns.get(role):
                raise InputError(f"No column seems to hold {MEANINGS[role]}. Name one of {quoted(raw.names)}.", role)
        if "auction" not in self.columns:
            self._guess_auction()
        self._keep_files_apart()
        if "quantity" not in self.columns:
            self._refuse_to_overlook_quantities()
        self.columns = {role: self.columns[role] for role in ROLES if self.columns.get(role)}
        if supplied and "supply" in self.columns:
            self.notes.append(f"The given supply is used, not the column {quoted(self.columns.pop('supply'))}.")
        self._check()

    def _take_in_order(self, supplied: bool) -> None:
        """Without a header, only the order of the columns tells."""
        wanted = [role for role in ROLES[: 4 if supplied else 5] if role not in self.columns]
        if len(free := self._free()) in (len(wanted), len(wanted) - ("supply" in wanted)):
            self.columns |= {role: [name] for role, name in zip(wanted, free, strict=False)}

    def _guess_auction(self) -> None:
        self.columns["treatment"] = []
        self._guess("round", bool) or self._guess("round", bool, like="date")
        try:
            keys = [key for key in self._auction() if key not in self.source]
        except InputError:
            if self._best("auction", bool):
                raise
            keys = []
        # Treasuries and power markets name an auction by its date, and perhaps its hour.
        if not self._best("auction", bool):
            keys = list(dict.fromkeys([*self.columns.get("round", []), *keys, *self._best("hour", bool)]))
        if not (keys := keys or self.source):
            raise InputError(
                "No column seems to tell the auctions apart. Name one, or choose none for a single auction.", "auction"
            )
        self.columns["auction"] = keys

    def _keep_files_apart(self) -> None:
        """Unless the files have another role, as where each is one bidder's."""
        if self.source not in self.columns.values():
            self.columns["auction"] = self._within_files(self.columns["auction"])

    def _refuse_to_overlook_quantities(self) -> None:
        """A row is one unit only if no column could say otherwise."""
        candidates = [
            name
            for name in self._free()
            if not suggests("auction", name) or suggests("lot", name)
            if suggests("quantity", name)
            or (self.raw.is_numeric(name) and words(name) not in ("unit", "step") and not self._is_counter(name))
        ]
        if candidates:
            raise InputError(
                f"No column of numbers is headed as the quantities, though {quoted(candidates)} may hold them. "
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
            if role in ROLES[2:] and not self.raw.is_numeric(names[0]):
                raise InputError(f"{quoted(names)} does not hold numbers. Name another for {MEANINGS[role]}.", role)
