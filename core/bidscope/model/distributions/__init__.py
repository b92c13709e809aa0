"""Distributions of values."""
