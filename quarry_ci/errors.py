"""The one error that reaches a user."""


class QuarryError(Exception):
    """Bad usage, settings or set-up. The command line prints it without a traceback and exits with 2."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause} {remedy}")
        self.cause = cause
        self.remedy = remedy
