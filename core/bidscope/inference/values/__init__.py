"""From first-price bids to values."""
