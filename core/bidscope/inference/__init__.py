"""From observed bids back to what lies behind them. Each subpackage answers one question.

- `values`: which value made each first-price bid? Start here.
- `consistency`: could bids on a grid come from any equilibrium?
- `bounds`: which marginal values fit a schedule of bids for several units?
- `recombinant`: did a treatment in an experiment change the mean payment?

They share the checks in `arguments`, and the text and JSON in `reporting`.
"""
