"""What a person reads: the Markdown report and the terminal's progress."""
