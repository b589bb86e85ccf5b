"""What to tell the author of a file that does not compile."""

import re
from collections.abc import Sequence

from quarry_ci.project.compiler import BuildFailure
from quarry_ci.project.packages import package_of
from quarry_ci.project.tree import SET_LOAD_PATH
from quarry_ci.project.workspace import Project
from quarry_ci.rocq.toolchain import Toolchain, library_folders
from quarry_ci.source.commands import read_command
from quarry_ci.source.document import Document, Proof, parse_document

_NAME = r"[\w']+(?:\.[\w']+)*"
_MISSING = re.compile(
    r"(?:Cannot find a physical path bound to logical path|Unable to locate library|Cannot find library|Cannot load) "
    rf"(?P<name>{_NAME})(?: with prefix (?P<prefix>{_NAME}))?"
)
_PLUGIN = re.compile(r"Findlib error: (?P<name>[^\s.]+)\S* not found")
NESTED = re.compile(r"Nested\s+proofs\s+are")
PENDING = re.compile(r"There\s+are\s+pending\s+proofs")
_STILL_OPEN = re.compile(r"Open\s+proofs\s+remain|Proof\s+editing\s+in\s+progress")
_WITHIN_PROOF = ("", "Proof", "Qed", "Defined", "Admitted", "Abort")


def missing_library(failure: BuildFailure, project: Project, toolchain: Toolchain) -> str:
    """Its name and where to get it, or nothing if the failure is of another kind."""
    message = " ".join(failure.message.split())
    if plugin := _PLUGIN.match(message):
        name = plugin["name"]
        return f"The plugin `{name}` is missing. Install the opam package of that name, or build it in `build_command`."
    if not (found := _MISSING.match(message)):
        return ""
    library = ".".join(filter(None, (found["prefix"], found["name"])))
    return f"The library `{library}` is missing. {_remedy(library, project, toolchain)}"


def _remedy(library: str, project: Project, toolchain: Toolchain) -> str:
    head = library.partition(".")[0]
    if any(entry.name.partition(".")[0] == head for entry in project.load_paths):
        own = f"`{head}` is on the project's own load path: check the file's name, or make the file in `build_command`."
        return f"{own} That load path is guessed. {SET_LOAD_PATH}" if project.guessed else own
    if head == "Stdlib" and toolchain.stdlib != head:
        return f"`Stdlib` is Rocq 9's name for `Coq`, and this is {toolchain.name}: use Rocq 9, or write `Coq`."
    installed = any((folder / head).is_dir() for folder in library_folders(toolchain.library))
    if head in ("Coq", "Stdlib"):
        if toolchain.stdlib == "Stdlib" and not (toolchain.library / "user-contrib/Stdlib").is_dir():
            return "Install Debian's `libcoq-stdlib` or opam's `rocq-stdlib`."
        return f"The standard library of {toolchain.name} has no such file: use the prover that the project is for."
    if package := package_of(library):
        # MathComp's folder is there as soon as one of its packages is.
        if installed and head != "mathcomp":
            return f"`{head}` is installed, but without that file: install another version of {package}."
        return f"Install {package}."
    if project.kind == "loose" or project.guessed:
        return f"If it is the project's own, the guessed load path is wrong. {SET_LOAD_PATH} Otherwise install it."
    return f"Install the package that has it (try `opam search {head}`), or add its folder to the project's load path."


def unclosed_proof(failure: BuildFailure, document: Document) -> Proof | None:
    """The proof whose missing `Qed` made the compiler refuse a later command, or the end of the file."""
    if PENDING.match(failure.message):
        return _open_at(document, [len(document.text)])
    if not (NESTED.match(failure.message) or _STILL_OPEN.search(failure.message)):
        return None
    on_line = (sentence for sentence in document.sentences if document.line_of(sentence.start) == failure.line)
    return _open_at(document, [it.start for it in on_line if read_command(it.code).keyword not in _WITHIN_PROOF])


def _open_at(document: Document, offsets: Sequence[int]) -> Proof | None:
    for offset in offsets:
        # A document lists only the proofs that end.
        cut = parse_document(document.text[:offset] + "\nAbort All.", document.dotted_tokens)
        if proofs := [proof for proof in cut.proofs if proof.closer == len(cut.sentences) - 1]:
            return proofs[-1]
    return None
