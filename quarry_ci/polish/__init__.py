"""Makes a found proof fit to merge, and writes it as edits."""
