"""Statements tried on small values."""
