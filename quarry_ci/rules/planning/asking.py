"""The rule that asks a language model for plans, and tells it what went wrong. No worker waits for an answer."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import count

from quarry_ci.library.scope import Library
from quarry_ci.model.endpoint import CUT_SHORT, Answer
from quarry_ci.model.reply import BadReply, parse_reply
from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rules.planning.context import gather, project_tactics
from quarry_ci.rules.planning.model import NAME, Model
from quarry_ci.rules.planning.plan import Plan, Setback
from quarry_ci.rules.planning.prompts import Prompts
from quarry_ci.rules.planning.ranking import Entry, Planning
from quarry_ci.search.rule import Step

REPAIR_ROUNDS = 3
# Seconds of search before the model is asked about a goal; and without progress, before it is asked again.
QUICK_SECONDS, PATIENCE = 3.0, 6.0
# After so many plans for a lemma, a conversation takes the place of a second try; after twice as many, of any.
FIRST_PLANS = 3
_numbers = count()

# The first step of a conversation about a goal. It is given the step that asks for plans again.
Conversing = Callable[[Position, Step], Step]


@dataclass(eq=False)
class _Round:
    number: int
    asked: int  # about this goal, before this round
    futures: list[Future[Answer]]
    read: set[Future[Answer]] = field(default_factory=set)
    entries: list[Entry] = field(default_factory=list)


@dataclass(frozen=True)
class Asking:
    """As `repair`, it asks for whole proofs instead: the paper's other leaf solver."""

    name: str
    model: Model
    planning: Planning
    library: Library
    conversing: Conversing | None = None

    def promise(self, at: Position) -> float:
        is_planned = at.parent is None or at.rule == NAME
        return 0.9 * (is_planned and self.model.may_ask and (self.name != NAME or self.planning.may_plan(at)))

    def steps(self, at: Position) -> Iterator[Step]:
        chance = 0.8 if self.name == NAME else 0.9
        yield Step(self.name, chance, action=partial(self._ask, 0), awaits=self.model.held_by, after=QUICK_SECONDS)

    def _on_subgoal(self, at: Position) -> Iterator[Step]:
        yield from self.steps(at) if self.planning.may_plan(at) else ()

    def _again(self, asked: int, after: float, awaits: Future[Answer] | None = None) -> Step:
        action = partial(self._ask_again, asked, self._progress())
        return Step(f"{self.name} {next(_numbers)}", 0.2 if after else 0.45, action=action, awaits=awaits, after=after)

    def _progress(self) -> tuple[int, int]:
        edges = [edge for edge in list(self.planning.graph.plans.values()) if edge.step.by == NAME]
        proved = sum(node.proof is not None for edge in edges for node in (*edge.children, *edge.lemmas.values()))
        return proved, sum(future.done() for future in self.model.requests)

    def _ask_again(self, asked: int, progress: tuple[int, int], at: Position, until: Deadline) -> list[Step]:
        """Not while an earlier plan may yet be carried through."""
        pending = next((future for future in self.model.requests if not future.done()), None)
        if pending or progress != self._progress():
            return [self._again(asked, PATIENCE, pending)]
        return self._ask(asked, at, until)

    def _ask(self, asked: int, at: Position, _: Deadline) -> list[Step]:
        model, planning, settings = self.model, self.planning, self.planning.settings
        if not model.may_ask:
            return []
        if self.conversing and model.uses_tools and model.endpoint.has_tools:
            if at.parent and model.is_conversing:
                return []
            if model.plans >= FIRST_PLANS * (1 if asked else 2):
                return [] if at.parent else [self.conversing(at, self._again(asked, 0.0))]
        tokens = settings.context_tokens // model.shrink
        context = gather(planning.verifier.prover, self.library, at, model.prover_name, tokens)
        setbacks = planning.setbacks(at) if settings.feedback else []
        proved = [str(h.statement) for h in list(planning.graph.helpers.values())] if settings.feedback else []
        prompts = Prompts(settings, settings.prompt if self.name == NAME else "whole")
        messages = prompts.messages(context, setbacks, proved)
        samples = min(settings.first_samples, settings.samples) if asked else settings.opening_samples
        read = partial(
            self._read, round_ := _Round(planning.next_round(at), asked, [model.ask(messages) for _ in range(samples)])
        )
        return [
            Step(f"answer {next(_numbers)}", 0.99, action=partial(read, f), awaits=f, after=0.0) for f in round_.futures
        ]

    def _read(self, round_: _Round, future: Future[Answer], at: Position, _: Deadline) -> list[Step]:
        """A proof is taken at once. The other plans wait for the rest of their round, to be ranked."""
        planning, settings = self.planning, self.planning.settings
        if entry := self._entered(at, future.result(), round_.number):
            round_.entries.append(entry)
            self.model.plans += 1
            if planning.is_a_proof(entry):
                self.model.end_round([], was_heard=True)
                return [replace(step, after=0.0) for step in planning.best([entry])]
        round_.read.add(future)
        if len(round_.read) < len(round_.futures):
            return []
        answers = [future.result() for future in round_.futures]
        self.model.end_round(answers, was_heard=bool(round_.entries))
        # A subgoal may be one that the search has met before, when it was not the model's business.
        steps = [replace(step, then=self._on_subgoal, after=0.0) for step in planning.best(round_.entries)]
        asked = round_.asked + sum(not answer.has_more_room for answer in answers)
        # The lemma's own goal may use up the requests; any other gets `samples` at most.
        limit = settings.samples if self.name == NAME else REPAIR_ROUNDS * min(settings.first_samples, settings.samples)
        if asked < limit or (self.name == NAME and settings.feedback and at.parent is None):
            steps.append(self._again(asked, PATIENCE if steps else 0.0))
        return steps

    def _entered(self, at: Position, answer: Answer, number: int) -> Entry | None:
        planning, plan = self.planning, Plan(self.name, from_model=True)
        try:
            reply = parse_reply(answer.text, self._project_tactics, allow_admit=planning.settings.salvage)
        except BadReply as bad:
            if answer.problem or answer.cut_short:
                self.model.problems.append(answer.problem or CUT_SHORT)
                return None
            self.model.problems.append(f"A reply was refused. {bad.reason}")
            planning.entries[at].append(entry := Entry(plan, Setback(plan, bad.reason), number, 0.0))
            return entry
        plan = replace(plan, lemmas=reply.lemmas if self.name == NAME else (), script=reply.script)
        return planning.enter(at, replace(plan, must_close=self.name != NAME), number, Deadline())

    @cached_property
    def _project_tactics(self) -> set[str]:
        return project_tactics(self.planning.verifier.prover, self.library)
