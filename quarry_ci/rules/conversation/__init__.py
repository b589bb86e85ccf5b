"""A model that uses the prover through tools, on the same graph as the search."""
