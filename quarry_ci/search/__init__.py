"""The goal graph and its queue. It knows no rule."""
