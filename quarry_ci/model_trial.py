"""For `quarry doctor`: a small lemma, proved through the model and by no other means."""

from dataclasses import dataclass

from quarry_ci.errors import QuarryError
from quarry_ci.pipeline import prove
from quarry_ci.processes.temporary import explaining, make_temporary, remove_tree
from quarry_ci.report import wording
from quarry_ci.results import Results, Status
from quarry_ci.settings import Settings

MAX_REQUESTS = 6  # with those from whose refusals the server's dialect is learnt
# A lemma's time should have room for a plan, a second one and a few calls of tools.
REPLIES_FOR_A_LEMMA = 5
_SOURCE = """Fixpoint double (n : nat) : nat := match n with 0 => 0 | S m => S (S (double m)) end.

Lemma double_plus : forall n m, double (n + m) = double n + double m.
Admitted.
"""
# What says how the model is reached and paid. The rest is about the user's own lemmas.
_KEPT = {
    *("model", "api_key", "base_url", "api", "reasoning_effort", "temperature", "request_timeout", "preset"),
    *("max_output_tokens", "output_cap_name", "prompt", "prompts", "run_as", "memory_mb"),
    *("input_price", "cached_input_price", "output_price"),
    *("max_tokens", "max_cost", "total_max_tokens", "total_max_cost"),
}


@dataclass(frozen=True, slots=True)
class Trial:
    is_proved: bool
    account: str  # what happened, and what to change


def try_model(settings: Settings) -> Trial:
    if not settings.model:
        return Trial(False, "It has no name. Set QUARRY_MODEL.")
    means = {"planner": "llm", "leaves": (), "refute": False, "salvage": True, "feedback": True, "tools": False}
    sizes = {"jobs": 1, "first_samples": 1, "max_requests": MAX_REQUESTS, "cache": False}
    try:
        results = _prove(Settings.model_validate({**settings.model_dump(include=_KEPT), **means, **sizes}))
    except QuarryError as error:
        return Trial(False, f"It could not be tried. {error}")
    (lemma,) = results.lemmas
    is_proved, spent = lemma.status is Status.PROVED, wording.spending(results.spent) or "no request"
    outcome = "proved a small lemma" if is_proved else "did not prove a small lemma"
    advice = [note for note in results.notes if "CoqHammer" not in note]
    if not is_proved and not advice:
        advice = [*(f"{note.rstrip('.')}." for note in lemma.notes), "Check QUARRY_MODEL, or try a stronger model."]
    if is_proved and REPLIES_FOR_A_LEMMA * lemma.seconds > settings.timeout_with_model:
        advice.append("At that pace a lemma's time allows few replies: raise `timeout`, or lower `reasoning_effort`.")
    summary = f"{settings.model} {outcome} in {wording.duration(lemma.seconds)}, with {spent}."
    return Trial(is_proved, " ".join([summary, *advice]))


def _prove(settings: Settings) -> Results:
    folder = make_temporary("quarry-doctor-")
    try:
        with explaining("write a lemma to prove"):
            (folder / "Trial.v").write_text(_SOURCE)
        return prove(folder, settings)
    finally:
        remove_tree(folder)
