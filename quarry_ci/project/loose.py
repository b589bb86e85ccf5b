"""Projects for sources that come with no project file."""

import re
from collections import Counter, defaultdict
from pathlib import Path

from quarry_ci.project.workspace import LoadPath, Project

_NAME = r"[^\W\d][\w']*+(?:\.[^\W\d][\w']*+)*+"
_REQUIRE = re.compile(
    rf"(?:\bFrom\s+(?P<prefix>{_NAME})\s+)?\bRequire(?:\s+(?:Import|Export)\b(?:\s*-?\([^()]*\))?)?"
    rf"(?P<names>(?:\s+{_NAME}(?:\s*\([^()]*\))?)++)\s*\.(?!\S)"
)
# The standard library's own prefixes, and its folders, which can be named without one.
_STANDARD = {"Coq", "Stdlib", "Corelib", "Ltac2", "Arith", "Bool", "Classes", "Init", "Lists", "Logic", "Numbers"}
_STANDARD |= {"NArith", "PArith", "QArith", "ZArith", "Program", "Reals", "Relations", "Setoids", "Sets", "Sorting"}
_STANDARD |= {"Strings", "Structures", "Unicode", "Vectors", "Wellfounded", "FSets", "MSets", "micromega", "ssr"}
MIN_AGREEMENT = 0.75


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

    # For each prefix, and each name required under it: the folders that the prefix could stand for.
    homes: dict[str, dict[tuple[str, ...], set[Path]]] = defaultdict(lambda: defaultdict(set))
    across_folders = False
    for path, text in texts.items():
        for prefix, name in required_names(text):
            head, *rest = parts = [*filter(None, prefix.split(".")), *name.split(".")]
            others = [other for other in by_stem.get(parts[-1], []) if other != path]
            if any(_homes(other, parts, False, top) for other in others):
                across_folders |= bool(rest) or all(other.parent != path.parent for other in others)
            elif rest and head not in _STANDARD:
                found = (home for other in others for home in _homes(other, rest, bool(prefix), top))
                homes[head][tuple(rest)].update(found)

    named = [LoadPath("-R", home, head) for head in sorted(homes) if (home := _likeliest(list(homes[head].values())))]
    if named or across_folders:
        return [Project("loose", top, tuple(texts), tuple(named) or (LoadPath("-R", top),))]
    return [Project("loose", folder, tuple(files)) for folder, files in folders.items()]


def _likeliest(choices: list[set[Path]]) -> Path | None:
    """An installed library may share a few file names with ours, and a comment may name a file that is gone."""
    votes = Counter(folder for folders in choices for folder in folders)
    best = max(votes, key=lambda folder: (votes[folder], folder), default=None)
    return best if best and votes[best] >= MIN_AGREEMENT * len(choices) else None


def _homes(path: Path, parts: list[str], may_skip_folders: bool, top: Path) -> list[Path]:
    """The folders in which this name would mean this file."""
    if list(path.with_suffix("").parts[-len(parts) :]) != parts:
        return []
    above = list(path.parents)[len(parts) - 1 :]
    return [folder for folder in (above if may_skip_folders else above[:1]) if folder.is_relative_to(top)]
