"""Files of bids: read as people save them, or simulated from an equilibrium.

Start with `bids.read_bids`, for auctions of one unit, or `schedules.read_schedules`, for bids that name a price for
each quantity. Both take three steps:

1. Cells. `file_types` hands the file to `text_files` or `workbooks`, which give a `raw_table`. `splitting` cuts lines
   into cells, and `numerals` knows how numbers are written.
2. Columns. `column_roles` guesses which holds the bid, the auction and so on, from `headings` and from the content.
3. Rows. `screening` sets aside those that cannot be used, among them `outliers`.

`simulation` draws bids from a solved auction. `pasted_values` reads a distribution of values from pasted text.
"""
