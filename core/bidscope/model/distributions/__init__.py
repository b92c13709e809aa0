"""The distribution from which a bidder draws a value or, in procurement, a cost.

Start with `families`, where each named family is one short class. Then:

- `base` has the class that they share, and `conversion` makes one from a scenario file's table.
- `mixture`, `table`, `sample` and `scipy_laws` build distributions from others, from data and from SciPy's.
- `shape` holds a distribution's formulas, and `law` evaluates them in money. Solvers see only a `Law`, and invert it
  through the spline in `trace`.
"""
