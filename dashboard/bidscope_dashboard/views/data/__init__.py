"""The Data page: tools that start from a file of bids.

Start with `tool`, which says what `page` needs of each. The tools are `values`, `consistency`, `schedules` and
`treatments`, and `source` is the file of bids that they share.
"""
