"""Fits the policy and the ranker: `quarry train`."""
