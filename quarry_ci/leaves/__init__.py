"""What closes a single goal."""
