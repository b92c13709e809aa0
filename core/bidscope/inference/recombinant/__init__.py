"""The recombinant estimator of Mullin and Reiley (2006), as Higgins (2010) uses it to compare treatments."""
