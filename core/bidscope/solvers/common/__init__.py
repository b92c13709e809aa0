"""Common and affiliated values, for alike and risk-neutral bidders (Milgrom and Weber, 1982).

`mesh` tabulates what a signal says when it is the highest, `sealed` makes first- and second-price bids of that, and
`english` follows the open auction.
"""
