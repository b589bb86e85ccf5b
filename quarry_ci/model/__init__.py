"""The language model: its endpoint, what it may cost, and how its replies are read."""
