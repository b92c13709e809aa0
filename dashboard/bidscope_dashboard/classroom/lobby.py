"""The part of the host's page that lets students in: the QR code, the address, and who has joined."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from html import escape

import panel as pn
import segno

from bidscope_dashboard.classroom.room import LONGEST_NAME, Room
from bidscope_dashboard.classroom.school import School
from bidscope_dashboard.views.components import WIDE, button, markup, put

_HELP = """<details class="note"><summary>If phones cannot reach it</summary><ul>
<li>Phones must be on the same Wi-Fi as this computer, with no VPN.</li>
<li>Let Python through this computer's firewall.</li>
<li>Campus Wi-Fi often keeps devices apart. Put this computer and the phones on a hotspot, or a router of your own, and
press the button again.</li></ul></details>"""


class Lobby:
    """Two ``parts``, the second ending in ``actions``. ``attempt`` runs a change, and shows the host any refusal."""

    def __init__(
        self,
        school: School,
        room: Room,
        own_url: str,
        attempt: Callable[[Callable[[], None]], None],
        *actions: pn.viewable.Viewable,
    ) -> None:
        self._school, self._room, self._own_url, self._attempt = school, room, own_url, attempt
        self._address, self._roster = markup(css_classes=["class-address"]), markup(css_classes=["class-roster"])
        self._open = button("", partial(attempt, self._open_up), "open-network", **WIDE)
        self._seat = pn.widgets.Select(label="Seat", css_classes=["seat"], **WIDE)
        self._name = pn.widgets.TextInput(label="New name", max_length=LONGEST_NAME, css_classes=["new-name"], **WIDE)
        rename, remove = (
            button(label, partial(attempt, partial(self._change, label))) for label in ("Rename", "Remove")
        )
        self._editor = pn.Column(
            self._seat, self._name, pn.Row(rename, remove, css_classes=["toolbar"]), visible=False, **WIDE
        )
        edit = button("Rename or remove a seat", self._toggle_editor, "quiet")
        self.parts = [
            pn.Column(self._address, self._open, markup(_HELP), **WIDE),
            pn.Column(self._roster, edit, self._editor, *actions, **WIDE),
        ]

    def refresh(self) -> None:
        room, hosts = self._room, self._school.hosts(self._room)
        first, *others = [self._school.join_url(room, host) for host in hosts] or [self._own_url]
        local = '<p class="notice">Only this computer can reach this address.</p>' * _is_local(first)
        more = "".join(f'<p class="note">Or {escape(_short(url))}</p>' for url in others[:4])
        link = f'<p class="join-address"><a href="{escape(first)}" target="_blank">{escape(_short(first))}</a></p>'
        put(self._address, object=f"<h2>Join</h2>{_qr_code(first)}{link}{more}{local}")
        put(self._open, label="Look for networks again" if hosts else "Open to the network")
        with room.lock:
            seats = {seat.name: (seat.number, room.connected[seat.number] > 0) for seat in room.present}
        names = "".join(
            f'<li class="{"" if here else "away"}">{escape(name)}</li>' for name, (_, here) in seats.items()
        )
        away = sum(not here for _, here in seats.values())
        put(self._roster, object=f"<h2>{len(seats)} joined{f', {away} away' * bool(away)}</h2><ul>{names}</ul>")
        if self._editor.visible:
            put(self._seat, options={name: seats[name][0] for name in sorted(seats, key=str.casefold)})

    def _open_up(self) -> None:
        self._school.open_to_network(self._room)
        self.refresh()

    def _toggle_editor(self) -> None:
        self._editor.visible = not self._editor.visible
        self.refresh()

    def _change(self, action: str) -> None:
        if (seat := self._seat.value) is None:
            return
        if action == "Remove":
            self._room.remove(seat)
        else:
            self._room.rename(seat, self._name.value_input or self._name.value or "")


def _is_local(url: str) -> bool:
    return url.split("//")[1].startswith(("localhost", "127.", "[::1]"))


def _short(url: str) -> str:
    return url.removeprefix("http://")


@lru_cache(maxsize=16)
def _qr_code(url: str) -> str:
    picture = segno.make(url, micro=False).svg_data_uri(light="white", border=3, omitsize=True)
    return f'<img class="qr" alt="QR code of the address" src="{escape(picture)}">'
