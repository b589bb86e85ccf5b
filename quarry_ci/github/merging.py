"""Brings the base into a sweep's branch that a person has committed to."""

from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import accumulate

from quarry_ci.github.repository import Entry, Repository
from quarry_ci.source.edits import Edit, apply_edits
from quarry_ci.source.files import decode, encode


class Conflict(Exception):
    """Its text is the file's path."""


def merge_base_into(repository: Repository, tip: str, base: str, fork_point: str, persons: Iterable[str]) -> str:
    """A merge commit that is the base, but for the files that the commits in `persons` changed.

    So Quarry's earlier proofs never conflict: in all other files they are dropped, to be certified and written anew.
    """
    paths = sorted({path for commit in persons for path in repository.changed_by(commit)})
    for commit in (fork_point, tip, base):
        repository.fetch(commit)
    trees = [repository.entries(commit) for commit in (fork_point, tip, base)]
    merged = {path: _merge_file(repository, path, *(tree.get(path) for tree in trees)) for path in paths}
    parents = [tip] if fork_point == base else [tip, base]
    return repository.commit_entries(parents, merged, "Bring the sweep up to date with its base", start=base)


def _merge_file(
    repository: Repository, path: str, old: Entry | None, ours: Entry | None, theirs: Entry | None
) -> Entry | None:
    if theirs in (old, ours):
        return ours
    if ours == old:
        return theirs
    if not (old and ours and theirs and old.is_file and ours.is_file and theirs.is_file):
        raise Conflict(path)
    text = merge_lines(*(repository.read_blob(entry.blob) for entry in (old, ours, theirs)))
    if text is None:
        raise Conflict(path)
    return Entry(theirs.mode if ours.mode == old.mode else ours.mode, repository.write_blob(text))


def merge_lines(old: str, ours: str, theirs: str) -> str | None:
    """None if both changed the same lines. Unlike git it takes neighbouring changes, such as a lemma below a proof."""
    edits = {*_edits(old, ours), *_edits(old, theirs)}
    insertions = [edit.start for edit in edits if edit.start == edit.end]
    if "\0" in old or len(set(insertions)) < len(insertions):
        return None
    try:
        return apply_edits(old, edits)
    except ValueError:
        return None


def _edits(old: str, new: str) -> list[Edit]:
    before, after = ([decode(line) for line in encode(text).splitlines(keepends=True)] for text in (old, new))
    offsets = [0, *accumulate(map(len, before))]
    changes = SequenceMatcher(None, before, after, autojunk=False).get_opcodes()
    return [Edit(offsets[i], offsets[j], "".join(after[k:m])) for tag, i, j, k, m in changes if tag != "equal"]
