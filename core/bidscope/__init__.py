"""Verified auction equilibria."""
