"""Numbers and outcomes in words, the same in the report and in the terminal."""

from quarry_ci.results import Lemma, Results, Spent, Status
from quarry_ci.settings import Settings

LABELS = {
    Status.PROVED: "proved",
    Status.CONDITIONAL: "conditional",
    Status.NEEDS_HAMMER: "needs CoqHammer",
    Status.REFUTED: "refuted",
    Status.OPEN: "open",
    Status.SKIPPED: "skipped",
    Status.ERROR: "error",
}


def outcome(lemma: Lemma) -> str:
    """Its status's label, which for a broken proof says so."""
    own = {Status.PROVED: "mended", Status.OPEN: "broken"} if lemma.broken else {}
    return own.get(lemma.status, LABELS[lemma.status])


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
    cached = f" ({spent.cached_tokens:,} cached)" if spent.cached_tokens else ""
    reasoning = f" ({spent.reasoning_tokens:,} of reasoning)" if spent.reasoning_tokens else ""
    tokens = f"{spent.input_tokens:,} tokens in{cached} and {spent.output_tokens:,} out{reasoning}"
    lost = f", and up to {spent.abandoned_tokens:,} more out for requests given up" if spent.abandoned_tokens else ""
    return f"{count(spent.requests, 'model request')}, {tokens}{cost}{lost}"


def allowance(settings: Settings) -> str:
    """What a run with a model may spend."""
    caps = [] if settings.run_tokens is None else [f"{count(settings.run_tokens, 'token')} (`total_max_tokens`)"]
    caps += [] if settings.total_max_cost is None else [f"a cost of {settings.total_max_cost:g} (`total_max_cost`)"]
    for_run = f"This run may use {' and '.join(caps)}" if caps else "This run has no cap on tokens (`total_max_tokens`)"
    for_lemma = f"{duration(settings.timeout_with_model)} and {count(settings.max_requests, 'request')}"
    return f"The model is {settings.model}. {for_run}; each lemma gets {for_lemma}."


def headline(results: Results) -> str:
    parts = []
    for verb, noun, is_broken in (("proved", "admitted lemma", False), ("mended", "broken proof", True)):
        if lemmas := [lemma for lemma in results.lemmas if bool(lemma.broken) == is_broken]:
            parts.append(f"{verb} {sum(x.status is Status.PROVED for x in lemmas):,} of {count(len(lemmas), noun)}")
    return ", and ".join(parts).capitalize() or "No admitted lemma found"


def others(results: Results) -> str:
    """What became of the lemmas that are not proved, such as `refuted: 1, open: 2`."""
    counts = {label: results.count(status) for status, label in LABELS.items() if status is not Status.PROVED}
    return ", ".join(f"{label}: {number:,}" for label, number in counts.items() if number)
