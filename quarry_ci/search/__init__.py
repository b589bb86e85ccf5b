"""The goal graph and the queue. They know no particular rule."""
