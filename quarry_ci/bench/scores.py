"""A benchmark's results, and the table and plot made from them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Literal

from pydantic import Field, ValidationError

from quarry_ci.bench.methods import BASELINE
from quarry_ci.errors import QuarryError
from quarry_ci.results import Lemma, Record, Status


class RuleScore(Record):
    tries: int = 0
    seconds: float = 0.0
    uses: int = 0  # steps in the proof that was found


class Score(Lemma):
    method: str
    first_proof: float | None = None  # seconds until a proof was found; `seconds` includes tidying it
    rules: dict[str, RuleScore] = Field(default_factory=dict)

    @property
    def is_pending(self) -> bool:
        """A proof was found and is not yet certified. Only then are its edits kept."""
        return bool(self.edits)

    @property
    def solved(self) -> bool:
        return self.status in (Status.PROVED, Status.NEEDS_HAMMER)


class Scores(Record):
    format: Literal[1] = 1
    prover: str = ""
    timeout: float
    jobs: int
    lemmas: tuple[Score, ...] = ()

    @classmethod
    def load(cls, path: Path) -> "Scores":
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError) as error:
            raise QuarryError(
                f"{path} holds no benchmark to go on with.", "Delete it, or name another file."
            ) from error


def table(scores: Sequence[Score]) -> str:
    return "\n".join([*_rows(scores), *_comparisons(scores), *_rules(scores)]) + "\n"


def _by_method(scores: Sequence[Score]) -> dict[str, list[Score]]:
    return {method: [s for s in scores if s.method == method] for method in dict.fromkeys(s.method for s in scores)}


def _rows(scores: Sequence[Score]) -> Iterator[str]:
    yield "| Method | Lemmas | Proved | Free of CoqHammer | Errors | Median seconds | Requests |"
    yield "|---|--:|--:|--:|--:|--:|--:|"
    for method, own in _by_method(scores).items():
        times = [score.first_proof or 0.0 for score in own if score.solved]
        counts = [sum(score.status is status for score in own) for status in (Status.PROVED, Status.ERROR)]
        middle = f"{median(times):.2f}" if times else "-"
        requests = sum(score.requests for score in own)
        yield f"| {method} | {len(own)} | {len(times)} | {counts[0]} | {counts[1]} | {middle} | {requests} |"


def _comparisons(scores: Sequence[Score]) -> Iterator[str]:
    solved = {m: {s.id: s.first_proof or 0.0 for s in own if s.solved} for m, own in _by_method(scores).items()}
    baseline = solved.pop(BASELINE, {})
    for method, times in solved.items():
        if both := times.keys() & baseline.keys():
            ours, theirs = (median(of[key] for key in both) for of in (times, baseline))
            yield (
                f"\n{method} proves {len(times) / len(baseline):.2f} times as many as {BASELINE}, and {len(both)} of "
                f"its {len(baseline)}. On those, the median is {ours:.2f} s against {theirs:.2f} s."
            )


def _rules(scores: Sequence[Score]) -> Iterator[str]:
    for method, own in _by_method(scores).items():
        by_rule = {name: [s.rules[name] for s in own if name in s.rules] for score in own for name in score.rules}
        if by_rule and method != BASELINE:
            yield f"\n| Rule, in {method} | Tries | Seconds | Steps in proofs | Proofs with it |\n|---|--:|--:|--:|--:|"
            for name, some in sorted(by_rule.items(), key=lambda entry: -sum(rule.seconds for rule in entry[1])):
                tries, seconds = sum(rule.tries for rule in some), sum(rule.seconds for rule in some)
                uses = [rule.uses for rule in some if rule.uses]
                yield f"| {name} | {tries} | {seconds:.1f} | {sum(uses)} | {len(uses)} |"


def plot(scores: Sequence[Score], timeout: float, path: Path) -> None:
    """Lemmas proved against time."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise QuarryError("Plots need matplotlib.", "Install it, or this package with its extra `plot`.") from error
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for method, own in _by_method(scores).items():
        times = sorted(max(0.01, score.first_proof or 0.0) for score in own if score.solved)
        axes.step([0.01, *times, timeout], [0, *range(1, len(times) + 1), len(times)], where="post", label=method)
    axes.set(xscale="log", xlabel="seconds for a lemma", ylabel="lemmas proved")
    axes.legend()
    figure.savefig(path)
