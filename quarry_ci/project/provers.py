"""Which version of the prover a project is for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from quarry_ci.project.formulas import Bound, Dependency, Formula, dependencies, holds

DEFAULT = "8.20"
# Each with its last patch release, the likeliest to be wanted first. Debian has the first three.
VERSIONS = {"8.20": 1, "9.2": 1, "8.16": 1, "9.1": 1, "9.0": 1, "8.19": 2, "8.18": 0, "8.17": 1, "9.3": 0}
ROCQ_9 = frozenset(version for version in VERSIONS if version.startswith("9."))
PROVER_PACKAGES = (
    "coq",
    "coq-core",
    "coq-stdlib",
    "coqide-server",
    "rocq-prover",
    "rocq-core",
    "rocq-runtime",
    "rocq-stdlib",
)

_VERSION = r"[89]\.[0-9]+|dev|latest"
_IMAGE = re.compile(rf"(?:coqorg/coq:|rocq-prover[:.-]|[-\s]coq[.-]|rocq-core\.)({_VERSION})\b")
_KEY = re.compile(r"^[ \t-]*(?:coq|rocq)(?:[_-]versions?)?:(.*(?:\n[ \t]*- [^:\n]*$)*)", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Clue:
    allowed: frozenset[str]
    says: str  # completes "because ..."


def fits(dependency: Dependency | Bound, version: str) -> bool:
    """Whether that version of the prover will do. Other packages have no say."""
    if not isinstance(dependency, Dependency) or dependency.name not in PROVER_PACKAGES or not dependency.is_wanted:
        return True
    if dependency.name.startswith("rocq") and not version.startswith("9."):
        return False
    release = ".".join(version.split(".")[:2])
    patches = [f"{release}.{patch}" for patch in range(VERSIONS.get(release, 0) + 1)]
    # Since Rocq 9, the library has numbers of its own.
    return dependency.name == "rocq-stdlib" or any(map(dependency.allows, patches))


def clue_of_formula(file: str, formula: Formula) -> Clue | None:
    allowed = frozenset(version for version in VERSIONS if holds(formula, partial(fits, version=version)))
    is_bounded = any(one.name in PROVER_PACKAGES and one.condition is not True for one in dependencies(formula))
    return Clue(allowed, f"`{file}` allows {_listed(allowed)}") if is_bounded or len(allowed) < len(VERSIONS) else None


def clue_of_workflows(texts: Iterable[str]) -> Clue | None:
    text = re.sub(r"#.*", "", "\n".join(texts))
    named = [*_IMAGE.findall(text), *re.findall(rf"(?<![\w.])(?:{_VERSION})\b", " ".join(_KEY.findall(text)))]
    allowed = frozenset("9.2" if name in ("dev", "latest") else name for name in named).intersection(VERSIONS)
    return Clue(allowed, f"the repository's workflows use {_listed(allowed)}") if allowed else None


def candidates(declared: Sequence[Clue], habits: Sequence[Clue]) -> tuple[list[str], str]:
    """The versions that will do, and why. A clue that contradicts the earlier ones is passed over.

    Habits only choose where the project's own word is missing, or rules out the default.
    """
    left = list(VERSIONS)
    reasons: list[str] = []
    for clue in (*declared, *habits):
        if clue in habits and reasons and DEFAULT in left:
            break
        if (fewer := [version for version in left if version in clue.allowed]) and (fewer != left or not reasons):
            left = fewer
            reasons.append(clue.says)
    return left, " and ".join(reasons) or "nothing in the project asks for another"


def _listed(versions: frozenset[str]) -> str:
    return ", ".join(sorted(versions))
