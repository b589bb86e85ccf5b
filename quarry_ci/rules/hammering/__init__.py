"""CoqHammer, and how to do without it in the end."""
