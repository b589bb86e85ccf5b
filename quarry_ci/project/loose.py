"""Projects for sources that come with no project file."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.project.packages import package_of
from quarry_ci.project.workspace import LoadPath, Project

_NAME = r"[^\W\d][\w']*+(?:\.[^\W\d][\w']*+)*+"
_REQUIRE = re.compile(
    rf"(?:\bFrom\s+(?P<prefix>{_NAME})\s+)?\bRequire(?:\s+(?:Import|Export)\b(?:\s*-?\([^()]*\))?)?"
    rf"(?P<names>(?:\s+{_NAME}(?:\s*\([^()]*\))?)++)\s*\.(?!\S)"
)
# The standard library's own prefixes, and its folders, which can be named without one.
STANDARD = {"Coq", "Stdlib", "Corelib", "Ltac2", "Arith", "Bool", "Classes", "Init", "Lists", "Logic", "Numbers"}
STANDARD |= {"NArith", "PArith", "QArith", "ZArith", "Program", "Reals", "Relations", "Setoids", "Sets", "Sorting"}
STANDARD |= {"Strings", "Structures", "Unicode", "Vectors", "Wellfounded", "FSets", "MSets", "micromega", "ssr"}
MIN_AGREEMENT = 0.75
MAX_PREFIX = 10  # parts

_Name = tuple[str, ...]


@dataclass
class _Required:
    files: set[Path]  # ours that it could mean
    may_skip_folders: bool = False  # as after a `From`


def required_names(text: str) -> list[tuple[str, str]]:
    """The `From` prefix and the name of each library in what looks like a `Require`, even in a comment."""
    return [
        (found["prefix"] or "", name)
        for found in _REQUIRE.finditer(text)
        for name in re.sub(r"\([^()]*\)", " ", found["names"]).split()
    ]


def loose_projects(texts: dict[Path, str], top: Path) -> list[Project]:
    """Guess the load path from what the files require of each other."""
    folders: dict[Path, list[Path]] = defaultdict(list)
    by_stem: dict[str, list[Path]] = defaultdict(list)
    for path in texts:
        folders[path.parent].append(path)
        by_stem[path.stem].append(path)

    # The names that only a logical prefix explains, by their first part.
    prefixed: dict[str, dict[_Name, _Required]] = defaultdict(dict)
    across_folders = within_folders = False
    for path, text in texts.items():
        for prefix, name in required_names(text):
            parts = (*filter(None, prefix.split(".")), *name.split("."))
            others = [other for other in by_stem.get(parts[-1], []) if other != path]
            if any(_homes(other, parts, False, top) for other in others):
                within_folders = True
                across_folders |= len(parts) > 1 or all(other.parent != path.parent for other in others)
            elif len(parts) > 1 and parts[0] not in STANDARD:
                required = prefixed[parts[0]].setdefault(parts, _Required(set()))
                required.files.update(others)
                required.may_skip_folders |= bool(prefix)

    named = [entry for head in sorted(prefixed) for entry in _mappings(prefixed[head], top)]
    if named or across_folders:
        return [Project("loose", top, tuple(texts), tuple(named) or (LoadPath("-R", top),), guessed=True)]
    return [Project("loose", folder, tuple(files), guessed=within_folders) for folder, files in folders.items()]


def _mappings(names: dict[_Name, _Required], top: Path, length: int = 1) -> list[LoadPath]:
    """For names that share their first `length` parts. The shortest prefix that explains them wins."""
    prefix = next(iter(names))[:length]
    choices = [
        {home for file in required.files for home in _homes(file, name[length:], required.may_skip_folders, top)}
        for name, required in names.items()
    ]
    if home := _likeliest(choices):
        return [LoadPath("-R", home, ".".join(prefix))]
    # A longer prefix covers fewer names, and would fit an installed library's by chance.
    if package_of(prefix[0]) or sum(bool(it.files) for it in names.values()) < MIN_AGREEMENT * len(names):
        return []
    longer: dict[str, dict[_Name, _Required]] = defaultdict(dict)
    for name, required in names.items():
        if len(name) > length + 1 and length < MAX_PREFIX:
            longer[name[length]][name] = required
    return [entry for part in sorted(longer) for entry in _mappings(longer[part], top, length + 1)]


def _likeliest(choices: list[set[Path]]) -> Path | None:
    """An installed library may share a few file names with ours, and a comment may name a file that is gone."""
    votes = Counter(folder for folders in choices for folder in folders)
    best = max(votes, key=lambda folder: (votes[folder], folder), default=None)
    return best if best and votes[best] >= MIN_AGREEMENT * len(choices) else None


def _homes(path: Path, parts: _Name, may_skip_folders: bool, top: Path) -> list[Path]:
    """The folders in which this name would mean this file."""
    if path.with_suffix("").parts[-len(parts) :] != parts:
        return []
    above = list(path.parents)[len(parts) - 1 :]
    return [folder for folder in (above if may_skip_folders else above[:1]) if folder.is_relative_to(top)]
