"""Which libraries a job installs. The launcher and the container both ask, one for the cache's key."""

from dataclasses import dataclass
from pathlib import Path

from quarry_ci.github.inputs import Inputs
from quarry_ci.project.needs import Needs
from quarry_ci.source.files import decode, digest


@dataclass(frozen=True)
class Wanted:
    debian: tuple[str, ...] = ()
    opam: tuple[str, ...] = ()  # names, and files that begin with `./`, whose dependencies are meant
    is_found: bool = False  # in the project, and not named by an input

    def __bool__(self) -> bool:
        return bool(self.debian or self.opam)

    def __str__(self) -> str:
        names = [
            f"what `{name[2:]}` needs" if name in self.opam_files else f"`{name}`"
            for name in (*self.debian, *self.opam)
        ]
        return f"{'opam' if self.opam else 'Debian'} gave {', '.join(names)}"

    @property
    def opam_files(self) -> list[str]:
        return [name for name in self.opam if name.startswith("./")]

    def key(self, root: Path) -> str:
        texts = [decode((root / name).read_bytes()) for name in self.opam_files if (root / name).is_file()]
        return digest(repr((self.debian, self.opam, texts)))[:16]


def wanted_libraries(inputs: Inputs, needs: Needs | None, *, has_opam: bool) -> Wanted:
    if inputs.names_dependencies or needs is None or not needs.libraries:
        return Wanted(inputs.debian_packages, (f"./{inputs.opam_file}",) if inputs.opam_file else ())
    if not has_opam:
        return Wanted(debian=tuple(needs.packages(from_debian=True)), is_found=True)
    names = sorted(library.package.opam for library in needs.libraries if not library.in_opam_file)
    return Wanted(opam=(*(f"./{file}" for file in needs.opam_files), *names), is_found=True)
