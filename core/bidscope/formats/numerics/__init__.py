"""The numerical machinery behind the formats. Read a format first, and come here for its method.

- `contest`: the outcome of any auction that the highest score wins, by integration; `rounded`, where values tie.
- `ironing`: Myerson's virtual values.
- `reserve_search` and `grid_reserve`: the best reserve under first price.
- `taylor_method` and `polynomial_method`: the methods ``"taylor"`` and ``"cse"`` of `solve`.
"""
