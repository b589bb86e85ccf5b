"""Lets a rule wait for lemmas that the prover has yet to list, which takes longer than most easy proofs."""

from collections.abc import Callable, Iterable, Iterator

from quarry_ci.library.index import Origin
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.rule import Step


def once_listed(
    library: Library, origin: Origin, at: Position, chance: float, steps: Callable[[Position], Iterable[Step]]
) -> Iterator[Step]:
    """A step that asks for `steps`. The lemma's own goal has the listing done, and the others wait for that."""

    def ask(at: Position, _: Deadline) -> list[Step]:
        # A prover that was lost over the listing is replaced, and asked once more.
        return list(steps(at)) if any(library.premises.index(origin) for _ in range(2)) else []

    name = f"ask {steps.__name__} {origin.value}"
    if library.is_at_hand(origin):
        yield Step(name, chance, action=ask)
    elif at.parent is None:
        seconds = 0.35 if origin is Origin.INSTALLED else 0.06 if library.is_small else 0.17
        yield Step(name, 0.4, seconds=seconds, action=ask)
    else:
        yield Step(name, chance, action=ask, awaits=library.premises.listed[origin])
