"""The turns of a conversation about one goal. Each is a step of the search, which goes on in between."""

from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial
from itertools import count, takewhile

from quarry_ci.library.scope import Library
from quarry_ci.model.endpoint import CUT_SHORT
from quarry_ci.model.messages import Answer, Message
from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rules.conversation.board import Board
from quarry_ci.rules.conversation.calls import clipped
from quarry_ci.rules.conversation.toolbox import STINT_SECONDS, Toolbox
from quarry_ci.rules.planning.context import CHARACTERS_PER_TOKEN, gather
from quarry_ci.rules.planning.model import Model
from quarry_ci.rules.planning.prompts import Prompts
from quarry_ci.rules.planning.ranking import Planning
from quarry_ci.search.rule import Action, Rule, Step
from quarry_ci.source.files import printable

MAX_CALLS = 12  # in one reply
RESULT_CHARACTERS = 8000
# The turns may be this many times `context_tokens` before they are condensed.
LENGTH = 2
CALLS_RECALLED, RECALLED_CHARACTERS = 24, 240
MAX_REPLIES_WITHOUT_CALL = 2
_numbers = count()


def begin(
    model: Model, planning: Planning, library: Library, hammers: Sequence[Rule], at: Position, back: Step
) -> Step:
    """`back` is for a model that turns out not to use tools."""
    board, model.is_conversing = Board(planning, at), True
    return _step(
        _Dialogue(model, planning, library, board, Toolbox(model, planning, library, board, hammers), back).ask
    )


def _step(action: Action, after: float = 0.0, awaits: Future[Answer] | None = None) -> Step:
    return Step(f"turn {next(_numbers)}", 0.99, action=action, awaits=awaits, after=after)


class _Dialogue:
    def __init__(
        self, model: Model, planning: Planning, library: Library, board: Board, toolbox: Toolbox, back: Step
    ) -> None:
        self._model, self._planning, self._library = model, planning, library
        self._board, self._toolbox, self._back = board, toolbox, back
        self._opening: list[Message] = []
        self._turns: list[Message] = []
        self._earlier: list[str] = []  # a line for each call
        self._without_call = 0

    def ask(self, at: Position, _: Deadline) -> list[Step]:
        """Turns are only ever added, so each request begins with the last, which the provider has cached."""
        model = self._model
        if not model.may_ask:
            return []
        tokens = self._planning.settings.context_tokens // model.shrink
        if not self._opening or sum(map(_size, self._turns)) > LENGTH * tokens * CHARACTERS_PER_TOKEN:
            self._opening, self._turns = self._condensed(at, tokens), []
        future = model.ask([*self._opening, *self._turns], self._toolbox.tools)
        return [_step(partial(self._read, future), awaits=future)]

    def _condensed(self, at: Position, tokens: int) -> list[Message]:
        """The graph has all that was achieved. A fresh start also spares editing turns that the provider has signed."""
        planning = self._planning
        context = gather(planning.verifier.prover, self._library, at, self._model.prover_name, tokens)
        unread = list(takewhile(lambda turn: turn.role != "assistant", reversed(self._turns)))[::-1]
        results = [clipped(turn.content, tokens * CHARACTERS_PER_TOKEN // len(unread)) for turn in unread]
        more = {
            "standing": printable(self._board.summary()),
            "earlier": self._earlier[-CALLS_RECALLED:],
            "results": results,
        }
        return Prompts(planning.settings, "tools").messages(context, planning.setbacks(at), (), **more)

    def _read(self, future: Future[Answer], at: Position, _: Deadline) -> list[Step]:
        model, answer = self._model, future.result()
        is_cut = answer.cut_short and all(call.values is None for call in answer.calls)
        if not (answer.problem or is_cut):
            model.end_round([answer], was_heard=True)
            return [_step(partial(self._work, answer, []))]
        if not model.endpoint.has_tools:
            return self._leave()
        model.problems.append(answer.problem or CUT_SHORT)
        model.end_round([answer], was_heard=False)
        self._opening = [] if answer.overflow else self._opening
        if model.is_silent and not answer.cut_short:
            # The fault may be in how this server takes tools.
            model.end_round([], was_heard=True)
            return self._leave()
        return [_step(self.ask)]

    def _work(self, answer: Answer, results: list[str], at: Position, _: Deadline) -> list[Step]:
        """One call for each step, so that it ends as soon as the goal is proved."""
        if not answer.calls:
            result = self._toolbox.answer_text(answer.text)
            self._turns += [Message("assistant", answer.text), Message("user", _fitted(result))]
            self._without_call += 1
            return self._leave() if self._without_call >= MAX_REPLIES_WITHOUT_CALL else [_step(self.ask)]
        call, go_on = answer.calls[len(results)], partial(self._work, answer, results)
        if (found := self._toolbox.answer(call)) is None:
            return [_step(go_on, STINT_SECONDS)]
        results.append(_fitted(found))
        self._earlier.append(f"{_line(f'{call.name} {call.arguments}')} => {_line(found)}")
        if len(results) < min(len(answer.calls), MAX_CALLS):
            return [_step(go_on)]
        results += [f"Not run: a reply may make {MAX_CALLS} calls."] * (len(answer.calls) - len(results))
        self._turns.append(Message("assistant", answer.text, verbatim=answer.verbatim))
        self._turns += [Message("tool", result, call.id) for call, result in zip(answer.calls, results, strict=True)]
        self._without_call = 0
        return [_step(self.ask)]

    def _leave(self) -> list[Step]:
        self._model.uses_tools = False
        return [self._back]


def _fitted(result: str) -> str:
    return printable(clipped(result, RESULT_CHARACTERS))


def _line(text: str) -> str:
    return printable(" ".join(text.split())[:RECALLED_CHARACTERS])


def _size(message: Message) -> int:
    """Sealed reasoning is left out: it is far longer than the tokens that it stands for."""
    return len(message.content) + sum(len(str(item)) for item in message.verbatim if item.get("type") != "reasoning")
