"""From bid functions to outcomes, best responses and comparisons between formats."""
