"""A place in a document, as plain data. Any prover can be taken to it."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """The sentences that lead here, shared with every state that branched off on the way."""

    parent: "State | None" = field(default=None, repr=False)
    sentence: str = ""
    depth: int = 0
    key: int = 0  # equal for equal lists of sentences

    def then(self, *sentences: str) -> "State":
        state = self
        for sentence in sentences:
            state = State(state, sentence, state.depth + 1, hash((state.key, sentence)))
        return state


START = State()
