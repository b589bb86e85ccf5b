"""What the action's first step hands to its second. The cache is restored between them."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Plan:
    reason_to_stop: str = ""
    image: str = ""
    program: str = ""  # `quarry` on the runner, if there is no image
    variables: dict[str, str] = field(default_factory=dict)  # with the inputs, but for the secrets

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self)))

    @classmethod
    def load(cls, path: Path) -> "Plan":
        return cls(**json.loads(path.read_text()))
