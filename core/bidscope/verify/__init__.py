"""From strategies to regret: the checks that every equilibrium must pass. None sees a solver's equations.

Start with `verdict`, which is what every check returns, and then `check`, the best-response check for continuous bids.
`grid_check`, `logit_check` and `units_check` do the same for the other kinds of game.
"""
