"""Takes each hole through search and polish, and shares the holes among the workers."""
