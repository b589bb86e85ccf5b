"""Quarry CI proves a Rocq project's admitted lemmas."""
