"""What a project teaches: its lemmas, and the tactics of its finished proofs."""
