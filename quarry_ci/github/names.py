"""From the names in a command to holes."""

from collections.abc import Sequence
from difflib import get_close_matches

from quarry_ci.report.escape import code_span
from quarry_ci.results import Lemma

MOST_CANDIDATES = 10


def resolve_names(
    names: Sequence[str], holes: Sequence[Lemma], prefix: str, kind: str = "admitted lemma"
) -> tuple[list[Lemma], list[str]]:
    """The holes that are meant, and a complaint in Markdown for each name that means none or several."""
    found: dict[str, Lemma] = {}
    complaints = []
    for name in dict.fromkeys(names):
        matches = _matches(name, holes, prefix)
        if len(matches) == 1:
            found[matches[0].id] = matches[0]
        elif matches:
            complaints.append(f"{code_span(name)} is ambiguous. Name one of these:\n{_listed(matches)}")
        else:
            close = get_close_matches(name.rpartition(":")[2].rpartition(".")[2], {hole.name for hole in holes})
            candidates = [hole for hole in holes if hole.name in close] or holes
            advice = f"Candidates:\n{_listed(candidates)}" if holes else "This commit has none."
            complaints.append(f"No {kind} is called {code_span(name)}. {advice}")
    return list(found.values()), complaints


def _matches(wanted: str, holes: Sequence[Lemma], prefix: str) -> list[Lemma]:
    if exact := [hole for hole in holes if wanted in (hole.id, prefix + hole.id)]:
        return exact
    file, _, name = wanted.rpartition(":")
    in_file = [hole for hole in holes if not file or f"/{prefix}{hole.file}".endswith(f"/{file}")]
    if by_suffix := [hole for hole in in_file if f".{_dotted(hole)}".endswith(f".{name}")]:
        return by_suffix
    # A logical path such as `Demo.Lists.rev_app` need not begin like the file's folders.
    return [hole for hole in in_file if name.endswith("." + _dotted(hole, folders=False))]


def _dotted(hole: Lemma, folders: bool = True) -> str:
    parts = hole.file.removesuffix(".v").split("/")
    return ".".join([*(parts if folders else parts[-1:]), hole.qualified_name])


def _listed(holes: Sequence[Lemma]) -> str:
    lines = [f"- {code_span(hole.id)}" for hole in holes[:MOST_CANDIDATES]]
    if len(holes) > MOST_CANDIDATES:
        lines.append(f"- and {len(holes) - MOST_CANDIDATES} more")
    return "\n".join(lines)
