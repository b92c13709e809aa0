"""The Data page: tools that start from a file of bids.

Start at `page`, which shows one tool at a time. `tool` says what a tool provides, and `source` reads the file.
"""
