"""A model that is slow, or thinks at length."""

import threading
import time

import pytest

from quarry_ci.pipeline import prove
from quarry_ci.proving import second_look
from quarry_ci.report.markdown import render_report
from quarry_ci.settings import Settings
from tests.support.model_server import ModelServer, failure, in_turn, reasoning
from tests.support.project import PATIENCE, statuses

HOLE = "Lemma l{0} : forall n, n + 0 + {0} = n + {0}. Admitted.\n"
PROOF = "[TARGET] intros n. rewrite <- plus_n_O. reflexivity. [END]"
ONLY_THE_MODEL = {"planner": "llm", "leaves": ()}


@pytest.fixture
def skip_ahead(monkeypatch):
    clock, skipped = time.monotonic, []
    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(skipped))
    return skipped.append


def test_many_holes_wait_at_once_with_one_worker_and_each_asks_once(make):
    project, all_asked = make("".join(map(HOLE.format, range(1, 5)))), threading.Barrier(4)
    with ModelServer(lambda _: PROOF if all_asked.wait(PATIENCE / 5) >= 0 else "") as model:
        found = project.prove(**ONLY_THE_MODEL, **model.settings)
    assert (set(statuses(found).values()), len(model.requests)) == ({"proved"}, 4)


def test_the_model_is_asked_while_the_search_has_steps_left(make):
    project = make("Definition f n := n * n.\nLemma a : exists n, f n = 37 * 37 /\\ n > 30. Admitted.\n")
    with ModelServer(in_turn("[TARGET] exists 37. split; [reflexivity | repeat constructor]. [END]")) as model:
        leaves = Settings().leaves
        (lemma,) = project.search(leaves=leaves, **model.settings).lemmas
    assert (lemma.status, lemma.requests) == ("proved", 1)


def test_a_reply_that_comes_after_the_lemmas_time_is_used(make, skip_ahead):
    with ModelServer(lambda _: skip_ahead(100) or PROOF) as model:
        (lemma,) = make(HOLE.format(1)).search(timeout=60, **ONLY_THE_MODEL, **model.settings).lemmas
    assert (lemma.status, lemma.requests, lemma.seconds > 100) == ("proved", 1, True)


def test_nothing_more_is_asked_once_waiting_has_used_up_the_time(make, skip_ahead):
    with ModelServer(lambda _: skip_ahead(100) or "[TARGET] exact 3. [END]") as model:
        (lemma,) = make(HOLE.format(1)).search(timeout=60, **ONLY_THE_MODEL, **model.settings).lemmas
    assert (lemma.status, lemma.requests) == ("open", 1)
    assert "`timeout` = 60 s" in lemma.reason


def test_with_a_model_a_lemma_has_ten_minutes(make, skip_ahead):
    replies = in_turn("[TARGET] exact 3. [END]", PROOF)
    with ModelServer(lambda messages: skip_ahead(100) or replies(messages)) as model:
        (lemma,) = prove(make(HOLE.format(1)).root, Settings(jobs=1, **ONLY_THE_MODEL, **model.settings)).lemmas
    assert (lemma.status, lemma.requests) == ("proved", 3)


@pytest.mark.parametrize("thought", [6000, 4090])
def test_a_reply_that_is_cut_off_in_its_reasoning_or_its_text_gets_more_room(make, thought):
    with ModelServer(None, refuse=lambda body: reasoning(thought, PROOF, body)) as model:
        results = make(HOLE.format(1)).search(max_output_tokens=4096, **ONLY_THE_MODEL, **model.settings)
    assert (results.lemmas[0].status, [request.body["max_tokens"] for request in model.requests]) == (
        "proved",
        [4096, 8192],
    )
    assert f"({min(thought, 4096) + thought:,} of reasoning)" in render_report(results, Settings())


def test_a_cap_that_cannot_be_raised_is_blamed_and_burns_few_requests(make):
    def answer(body):
        too_large = failure(400, "max_tokens is too large: at most 4096")
        return too_large if body["max_tokens"] > 4096 else reasoning(4090, PROOF, body)

    with ModelServer(None, refuse=answer) as model:
        (lemma,) = make(HOLE.format(1)).search(**ONLY_THE_MODEL, **model.settings).lemmas
    assert (lemma.status, lemma.requests) == ("open", 4)
    assert "`max_output_tokens`" in lemma.reason
    assert "max_requests" not in lemma.reason


def test_no_second_proof_is_paid_for_while_the_hole_that_the_first_rests_on_may_be_proved(make):
    project, was_answered = make(HOLE.format(1) + HOLE.format(1).replace("l1", "user")), threading.Event()

    def script(messages):
        if "Lemma user" in messages[-1]["content"]:
            return "[TARGET] exact l1. [END]"
        was_answered.wait(PATIENCE / 5)
        return PROOF

    with ModelServer(script) as model, pytest.MonkeyPatch.context() as patch:
        without = second_look.without
        patch.setattr(second_look, "without", lambda *given: (without(*given), was_answered.set())[0])
        found = project.prove(**ONLY_THE_MODEL, **model.settings)
    assert (statuses(found), len(model.requests)) == ({"l1": "proved", "user": "proved"}, 2)
