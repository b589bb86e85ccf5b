"""Generate-Rank-Solve. Nothing here is trusted: only `finish` calls a lemma proved."""
