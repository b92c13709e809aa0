"""What the user declares: distributions, bidders, coalitions, the auction and its scenario file."""
