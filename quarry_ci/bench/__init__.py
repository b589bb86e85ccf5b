"""Measure the search by hiding finished proofs."""
