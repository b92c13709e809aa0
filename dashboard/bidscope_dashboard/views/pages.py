"""The switch between the auction page and the Data page, which is loaded and built only when first opened."""

from __future__ import annotations

from typing import Any

import panel as pn

from bidscope_dashboard.state.store import Store
from bidscope_dashboard.views.components import markup
from bidscope_dashboard.views.fields import WidgetField


def page_switch(store: Store) -> pn.widgets.Widget:
    """The masthead's buttons."""
    buttons = pn.widgets.RadioButtonGroup(
        options={"Auction": "auction", "Data": "data"}, css_classes=["pages"], margin=0, align="center"
    )
    # While a button is being added or removed, Panel reports that none is chosen.
    field = WidgetField(buttons, lambda: store.page, lambda page: page and store.param.update(page=page))

    def refresh() -> None:
        pages = ["auction", "data", *["class"] * store.hosting]
        field.refresh(options={page.capitalize(): page for page in pages})

    store.on_change(refresh, "page", "hosting")
    return buttons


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
