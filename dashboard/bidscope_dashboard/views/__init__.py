"""The page: controls that edit a visitor's `Store`, and views that watch it. No numerics."""
