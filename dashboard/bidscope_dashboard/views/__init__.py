"""The page: controls that edit a visitor's `Store`, and views that watch it. No numerics.

Start at `page`, which puts the regions together: `header` above, `settings` at the left, the tabs of `stage` in the
middle, and `headline` and `results` around them. `catalogue` lists the views, of which `figure` is the usual one, and
`fields` has the usual controls. `data` is the second page.
"""
