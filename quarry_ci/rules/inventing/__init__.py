"""Planners that invent helper lemmas."""
