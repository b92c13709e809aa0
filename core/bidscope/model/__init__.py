"""What the user declares: the bidders, their distributions of values, and the rules of the auction.

Start with `auction`, whose classes declare every setting with its bounds and help. `scenario` saves them to a file and
loads them, and `distributions` has the families of values. `game` turns an auction into what the solvers take: always
a sale, with values from 0 to 1. Nothing here solves anything.
"""
