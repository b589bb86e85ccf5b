"""The planner that asks a language model, and tells it what went wrong."""

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field

from quarry_ci.knowledge.examples import tactic_of
from quarry_ci.leaves import tactic_search
from quarry_ci.model.endpoint import Answer, Endpoint
from quarry_ci.model.reply import BadReply, parse_reply
from quarry_ci.model.spending import Account
from quarry_ci.planners.context import gather
from quarry_ci.planners.plan import Plan, Setback
from quarry_ci.planners.prompts import Prompts
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.tokens import identifiers
from quarry_ci.search.site import Key, Site
from quarry_ci.search.workbench import Workbench

NAME = "model"
SETBACKS_SHOWN = 4
MAX_SILENT_ROUNDS = 2


@dataclass(eq=False)
class ModelPlanner:
    """One for each lemma."""

    endpoint: Endpoint
    account: Account
    prompts: Prompts
    prover: str
    problems: list[str] = field(default_factory=list)  # with the endpoint or its replies, for the report
    _asked: Counter[Key] = field(default_factory=Counter)
    _unreadable: dict[Key, Setback] = field(default_factory=dict)
    _silent_rounds: int = 0
    _shrink: int = 1  # doubled whenever the prompt overflows the model's window

    def has_more(self, bench: Workbench, site: Site) -> bool:
        """The lemma's own goal may use up the requests; any other gets `samples` at most."""
        is_root = bench.settings.feedback and not site.helpers and len(site.steps) <= len(bench.scene.opening) + 1
        enough = not is_root and self._asked[site.key] >= bench.settings.samples
        return self._may_ask and not enough and self._silent_rounds < MAX_SILENT_ROUNDS

    @property
    def _may_ask(self) -> bool:
        return self.endpoint.usable and not self.account.exhausted

    def propose(self, bench: Workbench, site: Site, setbacks: Sequence[Setback], until: Deadline) -> Iterator[Plan]:
        if not self._may_ask:
            return
        settings = bench.settings
        context = gather(bench, site, self.prover, settings.context_tokens // self._shrink)
        shown = [*setbacks, *filter(None, [self._unreadable.pop(site.key, None)])] if settings.feedback else []
        proved = [str(helper.statement) for helper in list(bench.memory.proved.values())] if settings.feedback else []
        messages = self.prompts.messages(context, [s for s in shown if s.error or s.unproved][-SETBACKS_SHOWN:], proved)
        count = min(settings.first_samples, settings.samples)
        self._asked[site.key] += count
        pending = {self.endpoint.submit(messages, self.account, until.at) for _ in range(count)}
        self._silent_rounds += 1
        overflowed = False
        for answer in _answers(bench, site, pending, until):
            overflowed |= answer.overflow
            if answer.problem:
                self.problems.append(answer.problem)
            elif plan := self._read(bench, site, answer.text):
                yield plan
        if overflowed and self._shrink < 8:
            self._shrink *= 2
            self._silent_rounds = 0

    def _read(self, bench: Workbench, site: Site, text: str) -> Plan | None:
        self._silent_rounds = 0
        salvage = bench.settings.salvage
        try:
            reply = parse_reply(text, _project_tactics(bench), allow_admit=salvage)
        except BadReply as bad:
            self.problems.append(f"A reply was refused. {bad.reason}")
            self._unreadable[site.key] = Setback(Plan(NAME), bad.reason)
            return None
        return Plan(NAME, reply.lemmas, reply.script, from_model=True, may_leave_goals=salvage, simplifies=False)


def _project_tactics(bench: Workbench) -> set[str]:
    """The words that the file's own proofs begin their tactics with, some of which have capitals."""
    document = bench.scene.hole.document
    tactics = (tactic_of(document.sentences[index]) for proof in document.proofs for index in proof.body)
    defined = (
        line.split()[0]
        for line in bench.session.query(bench.scene.base, "Print Ltac Signatures.").text.splitlines()
        if line.strip()
    )
    return {*defined, *(name for tactic in tactics if tactic for name in identifiers(tactic)[:1])}


def _answers(bench: Workbench, site: Site, pending: set[Future[Answer]], until: Deadline) -> Iterator[Answer]:
    """As they arrive. Meanwhile the prover searches on, if the settings let it."""
    busy = "search" in bench.settings.leaves
    while pending and not until.passed and site.key not in bench.memory.solved:
        done, pending = wait(pending, 0.02 if busy else 0.2, FIRST_COMPLETED)
        yield from (future.result() for future in done)
        if busy and not done:
            tactic_search.close(bench, site, until.within(0.3))
