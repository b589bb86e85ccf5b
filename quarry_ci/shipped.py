"""Where the shipped prompts, templates and weights are."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["prompts", "templates", "weights"]) -> Path:
    """A wheel carries the folders inside the package; a checkout has them beside it."""
    package = Path(__file__).parent
    installed = package / "data" / folder
    return installed if installed.is_dir() else package.parent / folder
