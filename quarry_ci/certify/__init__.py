"""The only judge of "proved" and "refuted". It trusts nothing that the search says."""
