"""Whether bids on a grid could come from an equilibrium, after Paarsch and Robert (2003).

The share of each bid gives its chance of winning, and so the range of values for which it is a best response. Shares
are *consistent* if every bid that is made has some such value. Where they are not, a likelihood-ratio test asks
whether chance can account for it.

Start with `cutoffs`, which states the theorem, and `assess_bids`, which takes the steps in order: `bid_counts` counts
the bids; `nearest` finds the closest consistent shares, under `constraints`; `bootstrap` gives the p-value;
`value_distribution` bounds the values; and `verdict` holds the result.
"""
