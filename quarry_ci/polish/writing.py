"""The edits that put a proof in its hole and leave every other byte as it is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from quarry_ci.certify.text import import_edit, proof_text
from quarry_ci.polish import layout
from quarry_ci.polish.erasing import erased_script
from quarry_ci.proof.skeletons import Skeleton
from quarry_ci.proof.tree import Helper, Tree
from quarry_ci.rocq.imports import IMPORTS
from quarry_ci.rocq.tokens import identifiers
from quarry_ci.source.edits import Edit, replacement
from quarry_ci.source.hole import Hole
from quarry_ci.source.tactics import BULLET

_BINDER_TYPE = re.compile(r":[^(){}\[\]]*(?:\([^()]*\)[^(){}\[\]]*)*")


@dataclass(frozen=True, slots=True)
class Draft:
    skeleton: Skeleton
    trees: tuple[Tree, ...]  # one for each of the skeleton's openings
    helpers: tuple[Helper, ...]

    @property
    def imports(self) -> tuple[str, ...]:
        trees = (*self.trees, *(helper.proof for helper in self.helpers))
        return tuple(sentence for sentence in IMPORTS if any(sentence in tree.imports() for tree in trees))


@dataclass(frozen=True, slots=True)
class Manner:
    closer: str = "Qed."
    using: str | None = None  # for `Proof using`, where the lemma would otherwise lose section variables
    helpers_using: str | None = None
    # For each of the hole's proofs, the variables to keep where `Proof using` has no effect; None if it needs no step.
    mentioning: tuple[tuple[str, ...] | None, ...] = ()


def edits_for(hole: Hole, draft: Draft, manner: Manner) -> tuple[Edit, ...]:
    if (mended := draft.skeleton.mended) and mended is not hole:
        edits = edits_for(mended, draft, manner)
        proof = replacement(hole.document.text, hole.proof_start, hole.end, proof_text(mended, edits))
        return (*(edit for edit in edits if edit.end <= hole.start), proof)
    writer = _Writer(hole, draft, manner)
    importing = [import_edit(hole, sentence) for sentence in draft.imports]
    if hole.admits_obligations:
        return (*importing, *writer.helpers(), writer.obligations())
    body = list(writer.body())
    grows = not writer.kept and any("\n" in edit.text for edit in body)
    return (*importing, *writer.helpers(), *writer.header(own_line=grows), *writer.mention(), *body)


def as_assertions(draft: Draft, section: Sequence[str]) -> Draft:
    """For where a helper lemma cannot stand outside the proof."""

    def asserting(tree: Tree) -> Tree:
        for number, helper in reversed(list(enumerate(draft.helpers))):
            statement, proof = helper.statement, helper.proof
            parameters = " ".join(identifiers(_BINDER_TYPE.sub(" ", statement.binders)))
            kept = " ".join([*section, *(earlier.name for earlier in draft.helpers[:number])])
            steps = (f"clear - {kept}." if kept else "clear.", *([f"intros {parameters}."] if parameters else []))
            tree = Tree(
                (f"assert ({helper.name} : {statement.proposition}).",),
                (Tree(steps, (proof,), proof.by), tree),
                tree.by,
            )
        return tree

    names = {helper.name for helper in draft.helpers}
    return replace(draft, trees=tuple(asserting(t) if t.names() & names else t for t in draft.trees), helpers=())


class _Writer:
    def __init__(self, hole: Hole, draft: Draft, manner: Manner) -> None:
        self.hole, self.draft, self.manner = hole, draft, manner
        self.text, self.newline = hole.document.text, hole.document.newline
        self.margin = layout.line_margin(self.text, hole.statement.start)
        self.unit = layout.indentation(hole.document)
        self.kept = hole.script if draft.skeleton.keeps_script else ()
        self.bullets = {sentence.code for sentence in set(self.kept) - hole.nested if BULLET.fullmatch(sentence.code)}
        self.trees = iter(draft.trees)

    def _break(self, margin: str) -> str:
        return self.newline + margin

    def helpers(self) -> Iterator[Edit]:
        lines = []
        for helper in self.draft.helpers:
            header = "Proof." if self.manner.helpers_using is None else f"Proof using{self.manner.helpers_using}."
            statement = self._break(self.margin + (self.unit or "  ")).join(layout.stated(helper.statement))
            lines += [statement, header, *(self.unit + line for line in layout.lines(helper.proof)), "Qed.", ""]
        if lines:
            text = "".join(f"{line}{self._break(self.margin if line != 'Qed.' else '')}" for line in lines)
            yield Edit(self.hole.start, self.hole.start, text)

    def header(self, *, own_line: bool) -> Iterator[Edit]:
        hole, using = self.hole, self.manner.using
        if hole.header and using is not None:
            yield Edit(hole.header.start + len("Proof"), hole.header.start + len("Proof"), f" using{using}")
        elif not hole.header and (using is not None or not (self.kept or hole.proof.keyword == "Obligation")):
            following = self.kept[0] if self.kept else hole.closer
            space = self._break(self.margin) if own_line or layout.begins_line(self.text, following.start) else " "
            end = self._end_of_line(hole.statement.end) if space != " " else hole.statement.end
            yield Edit(end, end, f"{space}Proof{'' if using is None else ' using' + using}.")

    def mention(self) -> Iterator[Edit]:
        for line in self._mentions(0):
            end = self._end_of_line((self.hole.header or self.hole.statement).end)
            yield Edit(end, end, self._break(self.margin + self.unit) + line)

    def _mentions(self, number: int) -> Iterator[str]:
        if self.manner.mentioning and (names := self.manner.mentioning[number]) is not None:
            # Without `id` in front, Rocq would strip them from an obligation.
            steps = "; ".join(["refine (id _)", *(f"pose proof @{name} as _" for name in names)])
            yield f"{steps}. (* callers pass these *)"

    def obligations(self) -> Edit:
        """The skeleton has an ending for each."""
        lines: list[str] = []
        for number, ending in enumerate(self.draft.skeleton.endings):
            script = [*self._mentions(number), *self._block(ending.goals)]
            lines += [*self.hole.opening, *(self.unit + line for line in script), self.manner.closer]
        return Edit(self.hole.closer.start, self.hole.closer.end, self._break(self.margin).join(lines))

    def _block(self, goals: int) -> list[str]:
        trees = list(islice(self.trees, goals))
        return layout.lines(trees[0], self.bullets) if len(trees) == 1 else layout.cases(trees, self.bullets)

    def _end_of_line(self, offset: int) -> int:
        """Past the comments that end the line, if nothing else is on it."""
        rest = re.compile(r"(?:[ \t]*\(\*(?:(?!\(\*|\*\))[^\n\"])*\*\))*(?=[ \t]*\r?\n)").match(self.text, offset)
        return rest.end() if rest else offset

    def body(self) -> Iterator[Edit]:
        if not self.draft.skeleton.keeps_script:
            yield from erased_script(self.hole, self._break(self.margin + self.unit))
        for slot in self.draft.skeleton.slots:
            trees = list(islice(self.trees, slot.goals))
            if slot.whole_sentence:
                block = layout.lines(trees[0], self.bullets)
                block = (
                    layout.braced(block) if slot.crowded and (trees[0].children or len(trees[0].steps) > 1) else block
                )
                yield Edit(slot.start, slot.end, self._break(layout.margin_before(self.text, slot.start)).join(block))
            else:
                yield Edit(slot.start, slot.end, layout.in_place_of_admit(trees))
        yield self._ending()

    def _ending(self) -> Edit:
        closer, lines = self.hole.closer, list(self._remaining_lines())
        if not lines:
            return Edit(closer.start, closer.end, self.manner.closer)
        own_line = layout.begins_line(self.text, closer.start)
        if not own_line and len(lines) == 1 and not self.manner.mentioning:
            return Edit(closer.start, closer.end, f"{lines[0].strip()} {self.manner.closer}")
        margin = layout.line_margin(self.text, closer.start) if own_line else self.margin
        text = "".join(self._break(line) for line in lines) + self._break(margin) + self.manner.closer
        return Edit(layout.blanks_before(self.text, closer.start), closer.end, text)

    def _remaining_lines(self) -> Iterator[str]:
        for ending in self.draft.skeleton.endings:
            block = self._block(ending.goals)
            if ending.mark in self.bullets:
                last = next(s for s in reversed(self.kept) if s.code == ending.mark and s not in self.hole.nested)
                margin, block = layout.margin_before(self.text, last.start), layout.behind(ending.mark, block)
            elif ending.mark:
                margin, block = self.margin + self.unit, [ending.mark, *block]
            else:
                margin = self._continuing_margin()
            yield from (margin + line for line in block)

    def _continuing_margin(self) -> str:
        """That of the script's last line, behind its bullets."""
        starts = [n for n, sentence in enumerate(self.kept) if layout.begins_line(self.text, sentence.start)]
        if not starts:
            return self.margin + self.unit
        for sentence in self.kept[starts[-1] :]:
            if not (BULLET.fullmatch(sentence.code) or sentence.code == "{"):
                return layout.margin_before(self.text, sentence.start)
        return layout.margin_before(self.text, self.kept[-1].end) + " "
