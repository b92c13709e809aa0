"""The page: controls that edit a visitor's `Store`, and views that watch it. No numerics.

Start at `page`, which puts the regions together: `header` above, `settings` at the left, the tabs of `stage` in the
middle, and `results` around them. `figure` is the usual tab, and `fields` the usual control. `data` is the second page.
"""
