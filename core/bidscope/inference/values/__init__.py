"""Structural estimation: the value behind each bid in auctions of one unit.

A bid that is a best response satisfies a first-order condition, which gives its value from the distribution of rivals'
bids. Start with `estimate`, which lists the models, and `gpv`, the simplest. `bid_sample` prepares the bids, a model
turns them into a `model_fit`, and `estimated_values` is what the user gets.

- `gpv` and `asymmetric`: equilibrium bidders, alike or not. `bid_density` smooths their bids.
- `crra`: unknown risk aversion, found by `quantile_matching`.
- `learning`: best responses to earlier rounds.
- `qre`: logit errors, with `logit_likelihood` and `logit_errors`.
- `recorded`: winning bids alone, second-price bids and closing prices, through their `order_statistics`.
- `haile_tamer`: bounds from last bids in ascending auctions.

`fitted_scenario` makes an auction of the estimates, and `model_comparison` sets the models against true values.
`value_distribution` and `optimal_reserve` find their errors by `resampling`.
"""
