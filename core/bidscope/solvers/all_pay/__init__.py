"""The all-pay auction of risk-neutral bidders: everyone pays their bid, and the best score wins.

Start with `mesh.candidates`. `field` restates a game for it, `equations` solves on one mesh, and `strategies` reads
bid functions and totals from the nodes.
"""
