"""The Data page: tools that start from a file of bids."""
