"""Child processes: what they may see and use, and how they end."""
