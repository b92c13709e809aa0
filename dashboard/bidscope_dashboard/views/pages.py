"""The switch between the auction page and the Data page, which is loaded and built only when first opened."""

from __future__ import annotations

from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from bidscope_dashboard.state import Store
from bidscope_dashboard.views.components import WEB, markup
from bidscope_dashboard.views.data.upload import Upload

EARLY = (Upload,)
"""The Data page's own components. A browser learns of such classes only with its first page, so they load with it."""


class PageSwitch(JSComponent):
    """The masthead's two buttons."""

    page = param.String("auction")

    _esm = (WEB / "page_switch.js").read_text(encoding="utf-8")

    def __init__(self, store: Store) -> None:
        super().__init__(margin=0, align="center", css_classes=["pages"])
        self._store = store
        store.on_change(lambda: self.param.update(page=store.page), "page")

    def _handle_msg(self, data: Any) -> None:
        with pn.io.hold():
            self._store.page = "data" if data == "data" else "auction"


def data_region(store: Store) -> pn.Column:
    """The place of the Data page, empty until the visitor turns to it."""
    region = pn.Column(sizing_mode="stretch_both", margin=0)

    def load() -> Any:
        from bidscope_dashboard.views.data.page import DataPage  # with pandas, which the auction page does without

        return DataPage

    def give_up(error: Exception) -> None:
        region.objects = []
        store.param.update(page="auction", notice=f"The Data page did not open. {error}")

    def turn(_: object) -> None:
        if store.page == "data" and not region.objects:
            region.objects = [markup('<p class="note">Opening…</p>', margin=16)]
            store.worker.request(
                "data page",
                load,
                lambda page: region.param.update(objects=[page(store).__panel__()]),
                give_up,
                slow=True,
            )

    store.param.watch(turn, "page")
    return region
