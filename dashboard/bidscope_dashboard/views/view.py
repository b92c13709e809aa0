"""What a tab of the page must provide."""

from __future__ import annotations

from typing import ClassVar

import panel as pn
from param.parameterized import Watcher

from bidscope_dashboard.state.store import Store


class View(pn.viewable.Viewer):
    """The content of one tab. It is built when first opened, and works only while it is on show.

    A subclass provides ``__panel__`` and `refresh`. It asks for background work in `lane`, which is cancelled when the
    visitor turns to another tab.
    """

    watches: ClassVar[tuple[str, ...]] = ("result", "theme", "baselines")
    """The parameters of the store whose changes call for `refresh`."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self.store = store
        self.lane = f"view {id(self)}"
        self._watcher: Watcher | None = None

    def refresh(self) -> None:
        """Bring the view up to date with the store, whose result may be `None`."""
        raise NotImplementedError

    def enter(self) -> None:
        """Start following the store."""
        self._watcher = self.store.param.watch(self._follow, list(self.watches))
        self.refresh()

    def _follow(self, *_: object) -> None:
        if self._watcher is not None:  # Param still calls a watcher that was removed during the same update.
            self.refresh()

    def leave(self) -> None:
        """Stop following the store, and call off work in progress."""
        if self._watcher is not None:
            self.store.param.unwatch(self._watcher)
            self._watcher = None
        self.store.worker.cancel(self.lane)
