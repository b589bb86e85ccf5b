"""Every definition, lemma and finished proof that a hole can see."""
