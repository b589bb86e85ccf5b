"""Numbers and outcomes in words, the same in the report and in the terminal."""

from quarry_ci.results import Lemma, Results, Spent, Status

LABELS = {
    Status.PROVED: "proved",
    Status.CONDITIONAL: "conditional",
    Status.NEEDS_HAMMER: "needs CoqHammer",
    Status.REFUTED: "refuted",
    Status.OPEN: "open",
    Status.SKIPPED: "skipped",
    Status.ERROR: "error",
}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 0.1:
        return f"{seconds * 1000:.0f} ms"
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def spending(spent: Spent | Lemma) -> str:
    """Empty if the model was not asked. The cost has no currency: it is that of the user's prices."""
    if not spent.requests:
        return ""
    cost = "" if spent.cost is None else f", cost {spent.cost:.{2 if spent.cost >= 1 else 4}f}"
    tokens = f"{spent.input_tokens:,} tokens in and {spent.output_tokens:,} out"
    return f"{count(spent.requests, 'model request')}, {tokens}{cost}"


def headline(results: Results) -> str:
    if not results.lemmas:
        return "No admitted lemma found"
    return f"Proved {results.count(Status.PROVED):,} of {count(len(results.lemmas), 'admitted lemma')}"


def others(results: Results) -> str:
    """What became of the lemmas that are not proved, such as `refuted: 1, open: 2`."""
    counts = {label: results.count(status) for status, label in LABELS.items() if status is not Status.PROVED}
    return ", ".join(f"{label}: {number:,}" for label, number in counts.items() if number)
