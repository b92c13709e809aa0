"""Questions that take many solves, or many simulated auctions.

Start with `sweep`, which compares the formats over a grid of settings. `revenue_curve`, `increment` and `collusion`
vary the reserve, the bid step and the ring. `payments` and `play` draw auctions from one equilibrium.
`virtual_values` and `boundaries` say why an auction serves the bidders that it does.
"""
