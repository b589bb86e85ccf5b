"""Statements tried on small values: counterexamples, and guessed equations."""
