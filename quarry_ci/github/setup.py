"""What the launcher tells `quarry action` about the container that it is in."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Setup:
    version: str  # of the prover; empty if the image is the user's
    prover: str  # its name, and why it was chosen
    cache: Path | None  # what GitHub's cache keeps

    @property
    def libraries(self) -> Path | None:
        return self.cache and self.cache / "libraries"

    @property
    def built(self) -> Path | None:
        return self.cache and self.cache / "built"


def read_setup(environment: Mapping[str, str]) -> Setup | None:
    """None outside the container."""
    if "ACTION_ROCQ_VERSION" not in environment:
        return None
    cache = environment.get("ACTION_CACHE")
    return Setup(
        environment["ACTION_ROCQ_VERSION"], environment.get("ACTION_PROVER", ""), Path(cache) if cache else None
    )
