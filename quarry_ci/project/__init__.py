"""A project's own environment: its files, flags, scratch copy and builds."""
