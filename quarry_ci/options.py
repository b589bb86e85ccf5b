"""The arguments that several commands share."""

import os
from pathlib import Path
from typing import Annotated

import typer

from quarry_ci.errors import QuarryError

ProjectPath = Annotated[Path, typer.Argument(help="A repository, a project or one file.")]
Json = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the results as JSON.")]
Timeout = Annotated[float | None, typer.Option(metavar="SECONDS", help="For each lemma.")]
MaxRequests = Annotated[int | None, typer.Option(metavar="N", help="To the model, for each lemma.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Provers at once; the default is one for each core.")]
Trace = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Record the search, for `train` and `replay`.")]


def check_writable(*files: Path | None) -> None:
    """Before the work, not after it."""
    for file in filter(None, files):
        if file.is_dir() or not os.access(file if file.exists() else file.parent, os.W_OK):
            raise QuarryError(
                f"Cannot write to {file}.", "Give a file in a folder that exists and that you may write to."
            )
