"""One visitor's state, with no widgets. Start at `store.Store`, which controls edit and views watch.

`draft` is the scenario as typed, and `history` and `link` keep it. `work` runs jobs in the background, and `scheduling`
shares the processor among visitors. `presenter` steps through a lesson, and `recorder` makes one.
"""
