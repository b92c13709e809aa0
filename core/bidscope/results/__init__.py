"""Frozen results in the user's money, with their tables and sentences.

Start with `outcome.Outcome`, what any format yields, and `equilibrium.Equilibrium`, which adds the bid functions.
`accounting` makes an outcome from a solver's numbers, `ranking` says which format does better, `display` sets the
digits, and `draws` simulates auctions.
"""
