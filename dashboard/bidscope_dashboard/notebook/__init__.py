"""The dashboard's controls and views as one Panel object, for a notebook or a user's own app. Start at `explorer`.

`frame` lays the parts out and styles them, and `mailbox` brings back the answers to background work. Both keep to the
explorer's own part of the page and of the process.
"""

from bidscope_dashboard.notebook.explorer import Explorer, explore

__all__ = ["Explorer", "explore"]
