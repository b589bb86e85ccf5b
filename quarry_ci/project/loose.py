"""Projects for sources that come with no project file."""

import re
from collections import defaultdict
from pathlib import Path

from quarry_ci.project.workspace import LoadPath, Project

_NAME = r"[^\W\d][\w']*+(?:\.[^\W\d][\w']*+)*+"
_REQUIRE = re.compile(
    rf"(?:\bFrom\s+(?P<prefix>{_NAME})\s+)?\bRequire(?:\s+(?:Import|Export)\b(?:\s*-?\([^()]*\))?)?"
    rf"(?P<names>(?:\s+{_NAME}(?:\s*\([^()]*\))?)++)\s*\.(?!\S)"
)
_STANDARD = ("Coq", "Stdlib", "Corelib", "Ltac2")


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

    # For each first component of a required name: could the name mean a file of ours, and then under which folder?
    homes: dict[str, list[set[Path]]] = defaultdict(list)
    across_folders = False
    for path, text in texts.items():
        for prefix, name in required_names(text):
            head, *rest = parts = [*filter(None, prefix.split(".")), *name.split(".")]
            others = [other for other in by_stem.get(parts[-1], []) if other != path]
            if head in _STANDARD:
                continue
            if any(_ends_with(other, parts) and other.parents[len(rest)].is_relative_to(top) for other in others):
                across_folders |= bool(rest) or all(other.parent != path.parent for other in others)
            elif rest:
                homes[head].append({home for other in others for home in _homes(other, rest, bool(prefix), top)})

    named = [
        LoadPath("-R", max(common), head)
        for head, found in sorted(homes.items())
        if (common := set.intersection(*found))
    ]
    if named or across_folders:
        return [Project("loose", top, tuple(texts), tuple(named) or (LoadPath("-R", top),))]
    return [Project("loose", folder, tuple(files)) for folder, files in folders.items()]


def _ends_with(path: Path, parts: list[str]) -> bool:
    return list(path.with_suffix("").parts[-len(parts) :]) == parts


def _homes(path: Path, parts: list[str], may_skip_folders: bool, top: Path) -> list[Path]:
    if not _ends_with(path, parts):
        return []
    above = list(path.parents)[len(parts) - 1 :]
    return [folder for folder in (above if may_skip_folders else above[:1]) if folder.is_relative_to(top)]
