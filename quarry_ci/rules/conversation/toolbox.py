"""Carries out the model's calls. What they prove goes into the graph."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from quarry_ci.library.scope import Library
from quarry_ci.model.messages import Call, Tool
from quarry_ci.model.reply import MAX_CHARACTERS, BadReply, parse_reply, parse_script
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.tokens import identifiers, rename
from quarry_ci.rules.conversation import calls
from quarry_ci.rules.conversation.board import Board
from quarry_ci.rules.conversation.calls import Arguments, BadCall, clipped
from quarry_ci.rules.conversation.looking import Looking
from quarry_ci.rules.planning.context import project_tactics
from quarry_ci.rules.planning.model import NAME, Model
from quarry_ci.rules.planning.plan import Plan, Setback
from quarry_ci.rules.planning.ranking import Planning
from quarry_ci.rules.planning.scripts import UNFINISHED, Execution
from quarry_ci.search.graph import Edge, Node
from quarry_ci.search.rule import Application, Rule
from quarry_ci.source.grammar import Refused, Statement, check_term, parse_statement

# A goal that is handed to the search counts this many times as much as the lemma, for so many stints.
FAVOUR, STINTS, STINT_SECONDS = 4.0, 10, 0.5
GOALS_TESTED = 4
_VALUE = re.compile(r"[^\W\d][\w']*\s*:=.+", re.S)


class Toolbox:
    def __init__(
        self, model: Model, planning: Planning, library: Library, board: Board, hammers: Sequence[Rule]
    ) -> None:
        self._model, self._planning, self._library, self._board, self._hammers = (
            model,
            planning,
            library,
            board,
            hammers,
        )
        self._verifier, self._prover = planning.verifier, planning.verifier.prover
        looking = Looking(self._prover, library, board.root.position)
        actions: list[tuple[Tool, Callable[[Arguments], str | None]]] = [
            (calls.SEARCH, lambda a: looking.search(a.text("pattern", required=False), a.text("name", required=False))),
            (calls.SHOW, lambda a: self._show(looking, a)),
            (calls.RUN, lambda a: self._run(board.goal(a.number("goal")), self._script(a.text("tactics")))),
            (calls.AUTOMATE, self._automate),
            (calls.LEMMA, self._lemma),
            *([(calls.REFUTE, self._refute)] if planning.settings.refute else []),
        ]
        self.tools = tuple(tool for tool, _ in actions)
        self._actions: Mapping[str, Callable[[Arguments], str | None]] = {tool.name: act for tool, act in actions}
        self._favour: Edge | None = None  # of the goal that the search has been handed
        self._stints = 0

    def answer(self, call: Call) -> str | None:
        """None while the search is at it: ask again after a stint."""
        if call.name not in self._actions:
            return f"There is no such tool. The tools are {', '.join(self._actions)}."
        if len(call.arguments) > MAX_CHARACTERS or (values := call.values) is None:
            return "The arguments must be one JSON object, of a sensible size. The reply may have been cut short."
        try:
            return self._actions[call.name](Arguments(values))
        except (BadCall, BadReply) as refusal:
            return str(refusal)

    def answer_text(self, text: str) -> str:
        """A reply without a call may be a plan for goal 1."""
        try:
            reply = parse_reply(text, self._project_tactics, allow_admit=True)
            names = {written.name: self._stated(written)[0].name for written in reply.lemmas}
            return self._run(self._board.root, [rename(sentence, names) for sentence in reply.script])
        except (BadCall, BadReply) as refusal:
            return f"{refusal}\nAnswer with calls of tools." if "[TARGET]" in text else "Answer with calls of tools."

    @cached_property
    def _project_tactics(self) -> set[str]:
        return project_tactics(self._prover, self._library)

    def _script(self, text: str) -> tuple[str, ...]:
        return parse_script(_with_dot(text), self._project_tactics, allow_admit=True)

    def _show(self, looking: Looking, arguments: Arguments) -> str:
        if (name := arguments.text("name")).isdigit():
            return self._board.shown(self._board.goal(arguments.number("name")))
        helpers = [str(lemma) for lemma in list(self._planning.graph.lemmas) if lemma.name == name]
        return helpers[0] if helpers else looking.show(name)

    def _run(self, node: Node, script: Sequence[str]) -> str:
        board, at = self._board, node.position
        lemmas = board.helpers_among(identifiers(" ".join(script)), at)
        plan, there = Plan(NAME, tuple(lemmas), tuple(script), from_model=True), at.assuming(lemmas)
        execution = Execution(self._prover, self._verifier.premises, plan)
        fault = execution.fault(there, script)
        tree, gaps = execution.salvaged(there, script), execution.gaps
        if gaps and not fault:
            tree, gaps = Tree(tuple(script), (), NAME), []
        is_kept_whole = not fault or (fault.error == UNFINISHED and _tactics(tree.sentences()) == _tactics(script))
        lines = [] if is_kept_whole or not fault else _explained(fault)
        if tree.is_gap or not {gap.key for gap in gaps}.isdisjoint(above.key for above in at.lineage()):
            return "\n".join([*lines, f"Nothing is kept: goal {board.number(node)} is as it was, or as one before it."])
        edge = board.attach(node, Application(tree, tuple(gaps), tuple(lemmas)))
        lines += [] if is_kept_whole else [f"This much is kept: {clipped(' '.join(_tactics(tree.sentences())), 800)}"]
        left = ", ".join(str(board.number(child)) for child in edge.children if not child.proof)
        lines.append(f"It leaves these goals: {left}." if left else f"That closes goal {board.number(node)}.")
        for child in edge.children[:GOALS_TESTED]:
            if not child.proof and (values := self._verifier.tester.is_false(child.position.statement)):
                lines.append(f"Goal {board.number(child)} is false, for {values}.")
        return "\n".join([*lines, "", board.standing(edge.children)])

    def _automate(self, arguments: Arguments) -> str | None:
        board, graph = self._board, self._planning.graph
        if self._favour is None:
            node = board.goal(arguments.number("goal"))
            if lemmas := board.helpers_among(arguments.texts("using"), node.position):
                (node,) = board.attach(
                    node, Application(Tree(), (node.position.assuming(lemmas),), tuple(lemmas))
                ).children
            with graph.changed:
                self._favour, self._stints = graph.favour(node, FAVOUR), STINTS
        (node,) = self._favour.children
        if self._stints and not node.proof:
            self._stints -= 1
            return None
        for hammer in (hammer for hammer in self._hammers if not node.proof and hammer.promise(node.position)):
            action = next(iter(hammer.steps(node.position))).action
            if action and isinstance(found := action(node.position, Deadline()), Application):
                board.attach(node, found, hammer.name)
        with graph.changed:
            graph.withdraw(self._favour)
            self._favour = None
        proof = clipped(" ".join(_tactics(node.proof[0].sentences())), 600) if node.proof else ""
        return f"{f'It is closed by: {proof}' if proof else 'No proof was found.'}\n\n{board.standing()}"

    def _lemma(self, arguments: Arguments) -> str:
        try:
            written = parse_statement(_with_dot(arguments.text("statement")))
        except Refused as refusal:
            raise BadCall(f"The statement is refused: {refusal}.") from None
        statement, node = self._stated(written)
        if node.proof:
            return f"It is proved already, as {statement.name}."
        return f"No test refutes it. Use it as {statement.name}.\n\n{self._board.shown(node)}"

    def _stated(self, written: Statement) -> tuple[Statement, Node]:
        if isinstance(found := self._verifier.lemma(self._board.root.position, written), str):
            raise BadCall(found)
        return found[0], self._board.state(*found)

    def _refute(self, arguments: Arguments) -> str:
        values, text = arguments.texts("values"), arguments.text("tactics", required=False)
        for value in values:
            if reason := check_term(value) or (None if _VALUE.fullmatch(value) else "it should be `name := term`"):
                raise BadCall(f"A value is refused: {reason}.")
        refusal = self._model.refute(values, parse_script(_with_dot(text), (), allow_admit=False) if text else ())
        return f"That does not refute the lemma: {refusal}" if refusal else "The lemma is false."


def _with_dot(text: str) -> str:
    return text if text.endswith((".", "}", "*)")) else f"{text}."


def _tactics(sentences: Sequence[str]) -> list[str]:
    """Without bullets, braces and `admit`."""
    return [sentence for sentence in sentences if sentence.endswith(".") and sentence != "admit."]


def _explained(fault: Setback) -> list[str]:
    if fault.error == UNFINISHED:
        lines = ["Steps are kept only up to where no goal has an existential variable. Go further in one call."]
    else:
        lines = [
            *([f"Refused: {clipped(fault.sentence, 300)}"] if fault.sentence else []),
            f"Error: {clipped(fault.error, 1500)}",
        ]
    lines += [f"The goal at that point:\n{clipped(fault.goal, 2000)}"] if fault.goal else []
    return lines + ([f"Names that do exist: {', '.join(fault.near_names)}"] if fault.near_names else [])
