"""The rules of sale."""
