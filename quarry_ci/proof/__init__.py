"""Goals, the way to them, and proofs as trees."""
