"""Tables in and out: text as people save it, read into numbers."""
