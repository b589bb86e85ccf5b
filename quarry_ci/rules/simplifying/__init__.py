"""Takes a goal apart by steps that lose nothing, so that only real choices are left to the search."""
