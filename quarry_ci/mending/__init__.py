"""Finds the finished proofs that a change has broken, and the smallest changes that make their scripts run again."""
