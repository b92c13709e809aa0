"""The recombinant estimator of Mullin and Reiley (2006), as Higgins (2010) uses it to compare treatments.

In a sealed-bid experiment no bid depends on who else happened to be in the group. So any regrouping of the bids is an
auction that could have happened, and the mean payment over all of them is more precise than that over the few held.

Start with `recombine`. `groupings` lists or draws the auctions, `jackknife` gives standard errors that allow for the
reuse of bids, and `treatment_means` holds the result.
"""
