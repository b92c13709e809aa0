"""Files of bids: read as people save them, or simulated from an equilibrium.

Start with `bids.read_bids`, for auctions of one unit, or `schedules.read_schedules`, for bids that name a price for
each quantity. Both take three steps:

1. Cells. `file_types` hands the file to `text_files` or `workbooks`, which give a `raw_table`. `splitting` cuts lines
   into cells, and `numerals` knows how numbers are written.
2. Columns. `column_roles` guesses which holds the bid, the auction and so on, from `headings` and from the content.
3. Rows. `screening` sets aside those that cannot be used, among them `outliers`.

Bids for one unit need more. Before step 2, `line_items` sums a tabulation whose columns `item_columns` has found.
Before step 3, `estimate_rows` takes out the engineer's. Then `sides` and `pricing` tell the auctions' rules from the
evidence in `winners` and `histories`. What stays unsure becomes one of the `doubts`.

`simulation` draws bids from a solved auction. `pasted_values` reads a distribution of values from pasted text.
"""
