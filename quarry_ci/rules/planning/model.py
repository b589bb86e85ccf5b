"""The rule that asks a language model for plans, and tells it what went wrong. No worker waits for an answer."""

from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from quarry_ci.library.scope import Library
from quarry_ci.model.endpoint import Answer, Endpoint
from quarry_ci.model.reply import BadReply, parse_reply
from quarry_ci.model.spending import Account
from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.tokens import identifiers
from quarry_ci.rules.planning.context import gather
from quarry_ci.rules.planning.plan import Plan, Setback
from quarry_ci.rules.planning.prompts import Prompts
from quarry_ci.rules.planning.ranking import Entry, Planning
from quarry_ci.search.rule import Step
from quarry_ci.source.tactics import tactic_of

NAME = "model"
SETBACKS_SHOWN = 4
MAX_SILENT_ROUNDS = 2
REPAIR_ROUNDS = 3
# What a request is taken to cost. So a goal has had some seconds of search before the model is asked about it.
SECONDS = 3.0


@dataclass(eq=False)
class Model:
    """For one lemma."""

    endpoint: Endpoint
    account: Account
    prover_name: str
    problems: list[str] = field(default_factory=list)  # with the endpoint or its replies, for the report
    requests: list[Future[Answer]] = field(default_factory=list)
    silent_rounds: int = 0
    shrink: int = 1  # doubled whenever the prompt overflows the model's window

    @property
    def may_ask(self) -> bool:
        return self.endpoint.usable and not self.account.exhausted and self.silent_rounds < MAX_SILENT_ROUNDS


@dataclass(eq=False)
class _Round:
    number: int
    asked: int  # about this goal, in this round and before
    pending: set[Future[Answer]]
    entries: list[Entry] = field(default_factory=list)
    overflowed: bool = False


@dataclass(frozen=True)
class Asking:
    """As `repair`, it asks for whole proofs instead: the paper's other leaf solver."""

    name: str
    model: Model
    planning: Planning
    library: Library

    def promise(self, at: Position) -> float:
        is_planned = at.parent is None or at.rule == NAME
        return 0.9 * (is_planned and self.model.may_ask and (self.name != NAME or self.planning.may_plan(at)))

    def steps(self, at: Position) -> Iterator[Step]:
        yield Step(self.name, 0.8 if self.name == NAME else 0.9, seconds=SECONDS, action=partial(self._ask, 0))

    def _on_subgoal(self, at: Position) -> Iterator[Step]:
        yield from self.steps(at) if self.planning.may_plan(at) else ()

    def _ask(self, asked: int, at: Position, _: Deadline) -> list[Step]:
        model, planning, settings = self.model, self.planning, self.planning.settings
        prover = planning.verifier.prover
        if not model.may_ask:
            return []
        if asked and (pending := next((future for future in model.requests if not future.done()), None)):
            # That answer may carry an earlier plan through.
            return [
                Step(
                    f"{self.name} {asked} {id(pending)}",
                    0.2,
                    seconds=SECONDS,
                    action=partial(self._ask, asked),
                    awaits=pending,
                )
            ]
        context = gather(prover, self.library, at, model.prover_name, settings.context_tokens // model.shrink)
        setbacks = list(planning.setbacks(at))[-SETBACKS_SHOWN:] if settings.feedback else []
        proved = [str(h.statement) for h in list(planning.graph.helpers.values())] if settings.feedback else []
        messages = Prompts(settings, settings.prompt if self.name == NAME else "whole").messages(
            context, setbacks, proved
        )
        count, end = min(settings.first_samples, settings.samples), prover.session.deadline.at
        futures = [model.endpoint.submit(messages, model.account, end) for _ in range(count)]
        model.requests += futures
        round_ = _Round(planning.next_round(at), asked + count, set(futures))
        return [Step(f"answer {id(f)}", 0.99, action=partial(self._read, round_, f), awaits=f) for f in futures]

    def _read(self, round_: _Round, future: Future[Answer], at: Position, _: Deadline) -> list[Step]:
        """A proof is taken at once. The other plans wait for the rest of their round, to be ranked."""
        model, planning, settings = self.model, self.planning, self.planning.settings
        round_.overflowed |= (answer := future.result()).overflow
        if answer.problem:
            model.problems.append(answer.problem)
        else:
            round_.entries.append(entry := self._entered(at, answer.text, round_.number))
            if planning.is_a_proof(entry):
                return list(planning.best([entry]))
        round_.pending.discard(future)
        if round_.pending:
            return []
        model.silent_rounds = 0 if round_.entries else model.silent_rounds + 1
        if round_.overflowed and model.shrink < 8:
            model.shrink, model.silent_rounds = 2 * model.shrink, 0
        # A subgoal may be one that the search has met before, when it was not the model's business.
        steps = [replace(step, then=self._on_subgoal) for step in planning.best(round_.entries)]
        # The lemma's own goal may use up the requests; any other gets `samples` at most.
        limit = settings.samples if self.name == NAME else REPAIR_ROUNDS * min(settings.first_samples, settings.samples)
        if round_.asked < limit or (self.name == NAME and settings.feedback and at.parent is None):
            name, ask = f"{self.name} {round_.asked}", partial(self._ask, round_.asked)
            steps.append(Step(name, 0.2 if steps else 0.45, seconds=SECONDS if steps else 0.1, action=ask))
        return steps

    def _entered(self, at: Position, text: str, number: int) -> Entry:
        planning, plan = self.planning, Plan(self.name, from_model=True)
        try:
            reply = parse_reply(text, self._project_tactics, allow_admit=planning.settings.salvage)
        except BadReply as bad:
            self.model.problems.append(f"A reply was refused. {bad.reason}")
            planning.entries[at].append(entry := Entry(plan, Setback(plan, bad.reason), number, 0.0))
            return entry
        plan = replace(plan, lemmas=reply.lemmas if self.name == NAME else (), script=reply.script)
        return planning.enter(at, replace(plan, must_close=self.name != NAME), number, Deadline())

    @cached_property
    def _project_tactics(self) -> set[str]:
        """The words that the file's own proofs begin their tactics with, some of which have capitals."""
        document, session = self.library.hole.document, self.planning.verifier.prover.session
        tactics = (tactic_of(document.sentences[index]) for proof in document.proofs for index in proof.body)
        defined = session.query(self.library.base, "Print Ltac Signatures.").text.splitlines()
        return {name for text in (*defined, *tactics) if text for name in identifiers(text)[:1]}
