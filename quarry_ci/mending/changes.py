"""The changes that may get a script past the place where it fails, each with a cost: about the lines that it takes."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

from quarry_ci.mending import names
from quarry_ci.mending.knowledge import Knowledge
from quarry_ci.mending.replay import Replay
from quarry_ci.mending.script import GAP, Piece, Script
from quarry_ci.mending.variants import binds_names, variants
from quarry_ci.rocq.tokens import fresh, identifiers
from quarry_ci.source.edits import Edit

GAP_COST = 3.0
EVIDENT = 0.5  # a renaming that costs less is by a name much like the old one, or by Rocq's advice
LOSS = 1.2  # for each of the author's sentences that goes
NEEDLESS = 0.95  # for the failing one alone: if the rest runs without it, that is better than any variant of it
NEAR, FARTHEST = 3, 14  # steps before the failure: any of the near ones may be at fault, and those that bind names
MAX_HYPOTHESES = 8
_NUMBERED = re.compile(r"(.*?)(\d*)")
_PREPARING = ("simpl.", "intros.", "symmetry.", "subst.", "simpl in *.", "split.", "exfalso.", "f_equal.")


@dataclass(frozen=True, slots=True)
class Change:
    cost: float
    script: Script
    renames: tuple[str, str] | None = None  # a global name
    is_evident: bool = False  # or else only the sentences that run after it speak for it


class Changes:
    def __init__(self, replay: Replay, knowledge: Knowledge) -> None:
        assert replay.failure
        self._replay, self._knowledge, self._error = replay, knowledge, replay.failure.error
        self._script, self._stop = script, stop = replay.script, replay.stop
        self._failing = script.pieces[stop] if stop < len(script) and script.pieces[stop].is_step else None
        self._block, self._goal = script.block_at(stop), replay.goal_at(stop)
        self._missing = names.missing_name(self._error)

    @property
    def rounds(self) -> Sequence[Callable[[], Iterator[Change]]]:
        """The smallest changes come first, and those that need the installed libraries' lemmas last."""
        if self._missing:
            return self._renamings, self._own_renamings, self._far_renamings, self._small, self._cases, self._steps
        return self._small, self._cases, self._steps, self._other_lemmas

    @cached_property
    def _suspects(self) -> list[tuple[float, int]]:
        """The steps that may be at fault, with what it costs to doubt them."""
        earlier = self._script.leading_to(self._stop)[:FARTHEST]
        found = [(0.0, self._stop)] if self._failing else []
        for distance, place in enumerate(earlier, len(found)):
            if distance <= NEAR or binds_names(self._script.pieces[place].code):
                found.append((0.1 * min(distance, NEAR + 1), place))
        return found

    @cached_property
    def _words(self) -> frozenset[str]:
        return frozenset(identifiers(self._script.text))

    def _renamed(self, cost: float, new: str) -> Change:
        return Change(cost, self._script.renamed({self._missing: new}), (self._missing, new), cost < EVIDENT)

    def _renamings(self) -> Iterator[Change]:
        missing, knowledge = self._missing, self._knowledge
        known = [*names.advised(self._error), *filter(None, [knowledge.renamed.get(missing)])]
        yield from (self._renamed(0.1, new) for new in known)
        for likeness, new in names.most_alike(missing, knowledge.words, 6):
            yield from [self._renamed(1.2 - likeness, new)] if likeness > 0.7 else ()
        if len(missing) <= 4 or missing.startswith(("H", "IH")):
            yield from self._hypotheses(0.0, self._stop)

    def _own_renamings(self) -> Iterator[Change]:
        relevant = self._knowledge.relevant(self._goal, 20, installed=False) if self._goal else []
        for rank, new in enumerate(dict.fromkeys([*relevant, *self._knowledge.unused(40)])):
            yield self._renamed(1.0 - 0.5 * names.likeness(self._missing, new) + 0.002 * rank, new)

    def _far_renamings(self) -> Iterator[Change]:
        missing, knowledge = self._missing, self._knowledge
        alike = names.most_alike(missing, {*knowledge.words, *knowledge.lemmas()}, 40)
        yield from (self._renamed(1.2 - likeness, new) for likeness, new in alike)
        for rank, new in enumerate(knowledge.relevant(self._goal, 40, installed=True) if self._goal else ()):
            yield self._renamed(1.1 - 0.5 * names.likeness(missing, new) + 0.005 * rank, new)
        yield from (self._renamed(1.1, closer) for closer in knowledge.closers)

    def _hypotheses(self, doubt: float, place: int) -> Iterator[Change]:
        """Another hypothesis for one that a step names: there alone, or from there to the end of its case."""
        script, goal = self._script, self._replay.goal_at(place)
        present = [hypothesis.name for hypothesis in reversed(goal.hypotheses)] if goal else []
        words = identifiers(script.pieces[place].code) if place < len(script) else []
        end = script.block_at(place).stop
        for old in dict.fromkeys(word for word in words if word in present or word == self._missing):
            stem = _numbered(old)[0]
            for by in (1, -1, 2, -2):
                if (shifted := _shifted(old, by)) in present:
                    later = (word for word in self._words if _numbered(word)[0] == stem)
                    series = {word: _shifted(word, by) for word in later if _numbered(word) >= _numbered(old)}
                    yield Change(doubt + 0.6 + 0.05 * abs(by), script.renamed({old: shifted}, place, end))
                    yield Change(doubt + 0.7 + 0.05 * abs(by), script.renamed(series, place, end))
            for likeness, new in names.most_alike(old, present, MAX_HYPOTHESES):
                cost = doubt + 1.0 - 0.3 * likeness
                yield Change(cost, script.renamed({old: new}, place, place + 1))
                yield Change(cost + 0.2, script.renamed({old: new, new: old}, place, end))

    def _variants(self, doubt: float, place: int, closers: Sequence[str]) -> Iterator[Change]:
        piece = self._script.pieces[place]
        new_name = fresh("Hp", {*self._words, *(h.name for h in (self._goal.hypotheses if self._goal else ()))})
        for cost, edits in variants(piece.code, new_name, closers):
            if (variant := piece.edited(*edits)).comments == piece.comments:
                yield Change(doubt + cost, self._script.with_piece(place, variant))

    def branches(self) -> Iterator[Change]:
        """The failing sentence with an empty branch more, or with one fewer."""
        bars = self._script.text.count("|")
        changes = self._variants(0.0, self._stop, ()) if self._failing else ()
        return (replace(c, is_evident=True) for c in changes if abs(c.script.text.count("|") - bars) == 1)

    def _small(self) -> Iterator[Change]:
        script = self._script
        closers = [closer for closer in self._knowledge.closers if closer in ("assumption", "auto", "lia", "done")]
        for doubt, place in self._suspects:
            yield from self._variants(doubt, place, closers)
            if doubt <= 0.1 * NEAR:
                yield from self._hypotheses(doubt, place)
                yield Change(doubt + LOSS if doubt else NEEDLESS, script.replaced(place, place + 1, []))

    def _cases(self) -> Iterator[Change]:
        """A case has vanished, or changed places with a later one."""
        script = self._script
        for bullet in self._bullets:
            end = script.end_of(bullet)
            yield Change(LOSS * (end - bullet), script.replaced(bullet, end, []))
            for other in (other for other in script.siblings(bullet) if other > bullet):
                moved = script.pieces[other : script.end_of(other)]
                yield Change(1.4, script.spliced(bullet, other + len(moved), [*moved, *script.pieces[bullet:other]]))

    @cached_property
    def _bullets(self) -> list[int]:
        """Those that are open where it fails, the innermost first."""
        return [mark for mark in self._script.open_at(self._stop)[::-1] if self._script.pieces[mark].is_bullet]

    @cached_property
    def _closing(self) -> list[str]:
        """Sentences that may finish a goal: the usual ones, and those that end the script's cases."""
        pieces = self._script.pieces
        last = (a for a, b in zip_longest(pieces, pieces[1:]) if a.is_step and not (b and b.is_step))
        own = [" ".join(piece.code.split()) for piece in last if piece.text != GAP]
        return list(dict.fromkeys([*(f"{closer}." for closer in self._knowledge.closers), *own[:12]]))

    def _steps(self) -> Iterator[Change]:
        """A step more, or another one."""
        script, stop = self._script, self._stop
        for rank, sentence in enumerate(self._closing):
            extra = 0.01 * rank
            if self._goal:
                yield Change(1.4 + extra, script.inserted(stop, [sentence]))
            if self._goal and self._failing:
                yield Change(1.3 + extra, script.replaced(stop, stop + 1, [sentence]))
                yield Change(
                    LOSS * (self._block.stop - stop) + 0.2, script.replaced(stop, self._block.stop, [sentence])
                )
            yield from self._new_cases(1.1 + extra, [Piece("", sentence)])
        for doubt, place in (suspect for suspect in self._suspects if suspect[0] <= 0.1 * NEAR):
            piece, goal = script.pieces[place], self._replay.goal_at(place)
            end = len(piece.text.rstrip(". "))
            for rank, closer in enumerate((*self._knowledge.closers, "split") if place < stop else ()):
                more = f"; {closer}" if closer.endswith(("auto", "split")) else f"; try {closer}"
                yield Change(doubt + 1.3 + 0.01 * rank, script.with_piece(place, piece.edited(Edit(end, end, more))))
            unfolding = [f"unfold {name} in *." for name in self._knowledge.unfoldable(goal)[:4]] if goal else []
            yield from (Change(doubt + 1.5, script.inserted(place, [step])) for step in (*_PREPARING, *unfolding))
        for bullet in self._bullets[:2] or self._last_bullets:
            for sibling in script.siblings(bullet):
                body = [_uncommented(piece) for piece in script.pieces[sibling + 1 : script.end_of(sibling)]]
                yield from self._new_cases(1.7 + 0.02 * len(body), body) if len(body) > 1 else ()

    @cached_property
    def _last_bullets(self) -> list[int]:
        return [n for n in self._script.open_at(len(self._script)) if self._script.pieces[n].is_bullet]

    def _new_cases(self, cost: float, body: Sequence[Piece]) -> Iterator[Change]:
        """Before a case that fails, which was then for a later goal; or behind the last case of its kind."""
        script = self._script
        for depth, bullet in enumerate(self._bullets[:2]):
            if self._goal or self._failing:
                yield Change(cost + 0.1 * depth, script.with_case(bullet, bullet, body))
            else:
                yield Change(cost, script.with_case(self._stop, bullet, body))

    def _other_lemmas(self) -> Iterator[Change]:
        """A lemma's statement, or a definition, has changed: another lemma fits now, or one more is needed."""
        script, knowledge = self._script, self._knowledge
        for doubt, place in self._suspects[:2]:
            if (goal := self._replay.goal_at(place)) is None:
                continue
            piece, relevant = script.pieces[place], knowledge.relevant(goal, 12, installed=True)
            used = [word for word in dict.fromkeys(identifiers(piece.code)) if knowledge.is_lemma(word)]
            for old in used[:4]:
                alike = [new for _, new in names.most_alike(old, knowledge.lemmas(), 6)]
                for new in dict.fromkeys([*alike, *relevant]):
                    cost = doubt + 1.5 - 0.4 * names.likeness(old, new)
                    yield Change(cost, script.with_piece(place, piece.renamed({old: new})))
            for rank, lemma in enumerate(relevant):
                for step in (f"rewrite {lemma}.", f"apply {lemma}."):
                    yield Change(doubt + 1.8 + 0.01 * rank, script.inserted(place, [step]))

    def gaps(self) -> Iterator[Change]:
        """Goals are left to the search: a new one, or that of a case from where it fails."""
        return (replace(change, is_evident=True) for change in self._gaps())

    def _gaps(self) -> Iterator[Change]:
        script, stop, goals = self._script, self._stop, self._replay.goals
        yield from self._new_cases(GAP_COST, [Piece("", GAP)])
        if not goals.focused and stop < len(script):
            # No goal is left for these steps, or for this case.
            end = script.end_of(stop) if script.pieces[stop].opens else self._block.stop
            yield Change(LOSS * (end - stop), script.replaced(stop, max(end, stop + 1), []))
        if goals.focused:
            rest = range(stop, self._block.stop if self._failing else stop)
            gaps = [GAP] * len(goals.focused)
            yield Change(GAP_COST * len(gaps) + LOSS * len(rest), script.replaced(rest.start, rest.stop, gaps))
        elif stop == len(script) and goals.shelved and not goals.unfocused:
            yield Change(GAP_COST, script.inserted(stop, ["Unshelve.", *[GAP] * goals.shelved]))
        # Without bullets, only the number of goals tells where one case ends and the next begins.
        for place in [stop, *script.leading_to(stop)][:FARTHEST]:
            there = self._replay.before[place].goals
            if there and len(there.focused) > 1 and place < len(script) and script.pieces[place].is_step:
                yield Change(GAP_COST + 0.1, script.inserted(place, [GAP]))
        if len(self._replay.goals.focused) > 1 and self._failing:
            for end in range(stop + 1, min(self._block.stop, stop + FARTHEST)):
                if not script.pieces[end - 1].is_step:
                    break
                yield Change(GAP_COST + LOSS * (end - stop), script.replaced(stop, end, [GAP]))


def _uncommented(piece: Piece) -> Piece:
    """For a copy: the comments were about the original."""
    margin = piece.before[len(piece.before.rstrip()) :]
    return replace(
        piece, before=margin or " ", text=piece.code if piece.code == piece.text else " ".join(piece.code.split())
    )


def _numbered(name: str) -> tuple[str, int]:
    """Rocq counts `H`, `H0`, `H1`."""
    found = _NUMBERED.fullmatch(name)
    assert found
    return found[1], int(found[2][:9]) if found[2] else -1


def _shifted(name: str, by: int) -> str:
    stem, number = _numbered(name)
    return f"{stem}{number + by}" if number + by >= 0 else stem
