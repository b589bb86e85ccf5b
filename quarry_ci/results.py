"""What a run found: the records behind `--json`, the report and the action."""

import json
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from quarry_ci.errors import QuarryError
from quarry_ci.source.edits import Edit
from quarry_ci.source.files import write_atomically


class Status(StrEnum):
    PROVED = "proved"
    CONDITIONAL = "conditional"
    NEEDS_HAMMER = "needs_hammer"
    REFUTED = "refuted"
    OPEN = "open"
    SKIPPED = "skipped"
    ERROR = "error"


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    def save(self, path: Path) -> None:
        write_atomically(path, json.dumps(self.model_dump(mode="json"), indent=1, ensure_ascii=False) + "\n")


class Branch(Record):
    """One goal of a proof: the lemma itself, a helper lemma or a case."""

    goal: str
    helper: str = ""  # the helper lemma's name, if the goal is one
    by: str = ""  # the planner or leaf solver that dealt with it; empty if it stayed open
    tactic: str = ""
    children: tuple["Branch", ...] = ()


class Spent(Record):
    """What the model cost."""

    requests: int = 0
    input_tokens: int = 0
    output_tokens: int = 0
    cached_tokens: int = 0  # among the input tokens
    reasoning_tokens: int = 0  # among the output tokens
    abandoned_tokens: int = 0  # the most output that requests which were given up may be billed for, beside those
    cost: float | None = None  # only with prices in the settings

    @classmethod
    def total(cls, parts: Sequence["Spent"]) -> "Spent":
        costs = [part.cost for part in parts if part.cost is not None]
        counts = {name: sum(getattr(part, name) for part in parts) for name in cls.model_fields if name != "cost"}
        return cls(**counts, cost=sum(costs) if costs else None)


class Lemma(Record):
    id: str  # `file:Module.name`, with `#2` and so on for a repeat; unique in a run
    file: str
    line: int
    end_line: int  # the line where `Admitted.` ends
    name: str
    qualified_name: str  # with the modules around it in its file
    statement: str
    digest: str = ""  # of the hole's own text, from its statement to `Admitted.`
    context_digest: str = ""  # of all the source that its proof can see
    offset: int = 0  # where the statement starts, in the unit of `edits`
    broken: str = ""  # for a finished proof that fails, Rocq's message; empty for an admitted one

    status: Status = Status.OPEN
    reason: str = ""  # why it is not proved: the budget that ran out, Rocq's message, ...
    notes: tuple[str, ...] = ()

    proof: str = ""
    helpers: tuple[str, ...] = ()
    edits: tuple[Edit, ...] = ()  # against the file as it was scanned
    accepted: bool = False  # `edits` are certified for writing: proved, or let in by a setting
    axioms: tuple[str, ...] = ()
    rests_on: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()  # ids of the holes, filled in this run, that the proof relies on
    tree: Branch | None = None  # for an open lemma, the best plan
    remaining_goals: tuple[str, ...] = ()
    counterexample: str = ""
    refutation: str = ""  # the negation and its proof, as the kernel accepted them

    seconds: float = 0.0
    check_seconds: float = 0.0
    requests: int = 0
    input_tokens: int = 0
    output_tokens: int = 0
    cached_tokens: int = 0
    reasoning_tokens: int = 0
    abandoned_tokens: int = 0
    cost: float | None = None


class Results(Record):
    format: Literal[1] = 1
    lemmas: tuple[Lemma, ...] = ()
    file_digests: dict[str, str] = {}  # `source.files.digest` of each file with a lemma, as scanned
    prover: str = ""
    notes: tuple[str, ...] = ()  # about the whole run: what was lacking, why it stopped early
    seconds: float = 0.0
    spent: Spent = Spent()

    def count(self, status: Status) -> int:
        return sum(lemma.status is status for lemma in self.lemmas)

    @classmethod
    def load(cls, path: Path) -> "Results":
        remedy = "Give a file that `quarry prove --json` of this or an earlier release wrote."
        try:
            return cls.model_validate_json(path.read_bytes())
        except OSError as error:
            raise QuarryError(f"Cannot read {path}: {error.strerror}.", remedy) from error
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"])) or "the text"
            raise QuarryError(f"{path} is no result file of format 1 ({where}: {first['msg']}).", remedy) from error
