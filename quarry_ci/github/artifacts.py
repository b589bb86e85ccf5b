"""The files that a run leaves on the runner."""

import os
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.github.checkout import Checkout
from quarry_ci.github.redaction import Redactor
from quarry_ci.patch import make_patch
from quarry_ci.results import Results
from quarry_ci.source.files import write_atomically

FILES = {"report": "report.md", "results": "results.json", "patch": "proofs.patch"}


@dataclass(frozen=True)
class Artifacts:
    folder: Path
    folder_on_runner: Path  # the same, as later steps see it
    redactor: Redactor

    @property
    def outputs(self) -> dict[str, Path]:
        paths = {output: self.folder_on_runner / name for output, name in FILES.items()}
        return {"folder": self.folder_on_runner, **paths}

    def save(self, checkout: Checkout, results: Results) -> None:
        """Called as proofs come in, so that a cancelled job keeps them."""
        self.write(FILES["results"], results.model_dump_json(indent=1) + "\n")
        self.write(FILES["patch"], make_patch(checkout.project, results.lemmas, checkout.prefix))

    def write(self, name: str, text: str) -> None:
        write_atomically(self.folder / name, self.redactor.strike(text))
        # In the container we are root, and the runner must be able to clean up after us.
        owner = self.folder.stat()
        if os.geteuid() == 0:
            os.chown(self.folder / name, owner.st_uid, owner.st_gid)
