"""From a game to bid functions."""
