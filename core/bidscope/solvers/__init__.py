"""From a game to bid functions: the numerical methods, one package to each.

Every solver works on a `Game`, which is a sale with values on 0..1, and gives a `Solution`. Nothing here judges a
solution: that is left to `bidscope.verify`. Start reading at `solution`, then at `continuous`, the common case.

- `continuous`: one unit and any bid, by collocation.
- `grid`: bids on a grid, by an interior-point method.
- `logit`: noisy bidders on a grid, by continuation in their precision.
- `units`: several units and any bid, by an interior-point method.
- `taylor`: the backward shooting of Gayle and Richard (2008), on request.
- `polynomial`: the polynomial strategies of Higgins (2010), on request.

The first four each have a function ``candidates(game, start)``, which yields solutions until one passes its check. The
modules beside them are shared: bid functions as splines (`curves`), chances of winning (`chances`), numerical
continuation (`following`), banded linear systems (`banded`) and integrals over values (`quadrature`).
"""
