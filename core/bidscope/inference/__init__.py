"""From bids to the values behind them."""
