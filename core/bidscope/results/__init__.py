"""Frozen results, with their tables and sentences."""
