"""The ways to make progress on a goal. `catalogue.py` lists them."""
