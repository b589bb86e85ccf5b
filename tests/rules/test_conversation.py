"""A model that calls tools, through the real SDK and on the real prover."""

import re

import pytest

from quarry_ci.rules.planning import asking
from tests.support.model_server import ModelServer, calling, failure, in_turn
from tests.support.project import Project

SOURCE = """
Require Import List.
Import ListNotations.
Fixpoint flip (l : list nat) : list nat := match l with [] => [] | x :: r => flip r ++ [x] end.
Ltac finish := reflexivity.
Lemma flip_one : forall x, flip [x] = [x].
Proof. intros the_only_one. finish. Qed.
Lemma goal : forall l, length (flip l) = length l.
Admitted.
Lemma later_and_secret : flip [] = [].
Proof. reflexivity. Qed.
"""
NO_PLAN = "[TARGET] exact 3. [END]"
PROOF = "induction l; simpl; [reflexivity | rewrite last_length, IHl; reflexivity]."
SNOC = "Lemma snoc : forall (l : list nat) x, length (l ++ [x]) = S (length l)."


def run(goal, tactics):
    return "run", {"goal": goal, "tactics": tactics}


def converse(folder, *turns, source=SOURCE, plan=NO_PLAN, **settings):
    """Plans fail, and requests with tools get the turns. Gives the lemma, those requests, and the project."""
    project, turn = Project(folder / "repo", {"A.v": source}), in_turn(*turns)
    with ModelServer(lambda m: turn(m) if "through tools" in m[0]["content"] else plan) as server:
        means = {"planner": "llm", "leaves": (), "max_requests": 3 + len(turns), **settings}
        lemma = project.prove(**means, **server.settings)["goal"]
    return lemma, [request for request in server.requests if "tools" in request.body], project


def results(request):
    return [message["content"] for message in request.messages if message["role"] == "tool"]


LOOKS = [
    (("search", {"pattern": "length (_ ++ _)"}), "app_length|length_app"),
    (("search", {"name": "flip one"}), "flip_one: forall"),
    (("search", {"pattern": "no_such_thing"}), "Error: .*no_such_thing"),
    (("show", {"name": "flip"}), "fix flip"),
    (("show", {"name": "flip_one"}), "intros the_only_one"),
    (("show", {"name": "++"}), "app"),
    (("show", {"name": "finish"}), "Ltac .*finish := reflexivity"),
    (("lemma", {"statement": "Lemma same : forall l, flip l = l"}), r"same is false. Counterexample: l := \["),
    (run(1, "intros l. exact 3."), r"(?s)Refused: exact 3\..*This much is kept: intros l\..*Goal 2:\nl : list nat"),
    (run(2, "etransitivity."), r"(?s)existential variable.*\?y.*Nothing is kept"),
    (run(9, "auto."), "There is no goal 9"),
    (("refute", {"values": ["l := [1; 2]"]}), "does not refute"),
]


@pytest.fixture(scope="module")
def proved(tmp_path_factory):
    by_cases = run(2, "induction l as [| a l IH]; simpl. - reflexivity. - rewrite snoc, IH. admit.")
    return converse(
        tmp_path_factory.mktemp("conversation"),
        calling(*(call for call, _ in LOOKS)),
        calling(("lemma", {"statement": SNOC}), by_cases),
        calling(run(4, "reflexivity"), run(3, "induction l; simpl; auto.")),
    )


@pytest.mark.parametrize("number", range(len(LOOKS)))
def test_a_tool_answers(proved, number):
    assert re.search(LOOKS[number][1], results(proved[1][1])[number])


def test_steps_and_helper_lemmas_add_up_to_a_proof(proved):
    lemma, requests, project = proved
    assert (lemma.status, lemma.requests, [helper.split()[1] for helper in lemma.helpers]) == ("proved", 6, ["snoc"])
    assert results(requests[2])[-1].endswith("these remain: 4, 3.")
    project.compile()


def test_each_request_begins_with_the_last(proved):
    _, (first, second, third), _ = proved
    assert third.messages[: len(second.messages)] == second.messages
    assert second.messages[:2] == first.messages


def test_it_finishes_what_a_plan_began(tmp_path):
    plan = f"[LEMMA] {SNOC} [END] [TARGET] induction l; simpl; [reflexivity | rewrite snoc, IHl; reflexivity]. [END]"
    lemma, (request,), _ = converse(tmp_path, calling(run(2, "induction l; simpl; auto.")), plan=plan, max_requests=5)
    assert f"Open, as goal 2: {SNOC}" in request.prompt
    assert lemma.status == "proved"


def test_a_goal_is_handed_to_the_search(tmp_path):
    source = """
        Definition hidden (P : nat -> Prop) := forall n, P (n * 2).
        Lemma goal : forall P Q : nat -> Prop, hidden P -> (forall n, P n -> Q n) -> exists m, m = 7 * 6 /\\ Q m.
        Admitted.
    """
    first = calling(run(1, "intros P Q H I. exists 42. split."), ("automate", {"goal": 2}), ("automate", {"goal": 3}))
    lemma, requests, _ = converse(
        tmp_path, first, calling(run(3, "apply I, (H 21).")), source=source, leaves=("stock",)
    )
    assert lemma.status == "proved"
    assert results(requests[1])[1].startswith("It is closed by: ")
    assert results(requests[1])[2].startswith("No proof was found.")


def test_a_counterexample_goes_through_the_kernel(tmp_path):
    source = "Lemma goal : forall n m : nat, m = 1 -> n <> 200 + m.\nAdmitted.\n"
    wrong, right = (calling(("refute", {"values": [f"n := {n}", "m := 1"]})) for n in (200, 201))
    lemma, requests, _ = converse(tmp_path, wrong, right, source=source)
    assert "does not refute" in results(requests[1])[0]
    assert (lemma.status, lemma.counterexample) == ("refuted", "n := 201, m := 1")


def test_a_long_conversation_is_condensed_and_loses_no_goal(tmp_path):
    first = calling(run(1, "intros l."), ("search", {"pattern": "_ = _"}), *[("search", {"name": "app"})] * 3)
    lemma, requests, _ = converse(tmp_path, first, calling(run(2, PROOF)), context_tokens=600)
    assert [message["role"] for message in requests[1].messages] == ["system", "user"]
    for part in ('run {"goal": 1, "tactics": "intros l."} => It leaves', "Goal 2:\nl : list nat", "## The results"):
        assert part in requests[1].prompt
    assert lemma.status == "proved"


@pytest.mark.parametrize(("reply", "tries"), [(failure(400, "It does not support tools"), 1), ("I cannot call.", 2)])
def test_an_endpoint_without_tools_gets_plans(tmp_path, reply, tries):
    project, plans = Project(tmp_path / "repo", {"A.v": SOURCE}), in_turn(*[NO_PLAN] * 3, f"[TARGET] {PROOF} [END]")
    with ModelServer(lambda m: reply if "through tools" in m[0]["content"] else plans(m)) as server:
        assert project.prove(planner="llm", leaves=(), **server.settings)["goal"].status == "proved"
    assert sum("tools" in request.body for request in server.requests) == tries


def test_plans_alone(tmp_path):
    lemma, requests, _ = converse(tmp_path, calling(run(1, PROOF)), tools=False)
    assert (lemma.status, lemma.requests, requests) == ("open", 4, [])


def test_no_call_gets_a_false_proof_accepted_runs_a_command_or_reads_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(asking, "FIRST_PLANS", 0)
    (tmp_path / "private.v").write_text("Definition private_words := 0. Print private_words.")
    source = """
        Definition hard := forall P : Prop, P \\/ ~ P.
        Ltac todo := admit.
        #[bypass_check(guard)] Fixpoint spin (n : nat) : False := spin n.
        Lemma goal : hard.
        Admitted.
        Lemma below : hard /\\ forall later_words : nat, later_words = later_words.
        Proof. split; [exact goal | reflexivity]. Qed.
    """
    commands = [f'Redirect "{tmp_path}/written" Check 0', f'Load "{tmp_path}/private"', "Axiom ax : False", "Pwd"]
    places = [
        *(lambda text, end=end: ("search", {"pattern": f"nat{end} {text}. Check (0"}) for end in (").", "). (* *)")),
        lambda text: ("search", {"name": f'a". {text}. Search "a'}),
        lambda text: ("show", {"name": f"hard. {text}"}),
        lambda text: ("show", {"name": f'+". {text}. Locate "+'}),
        lambda text: run(1, f"{text}."),
        lambda text: run(1, f"idtac.\n{text}. exact ax."),
        lambda text: ("lemma", {"statement": f"Lemma a : True. {text}."}),
        lambda text: ("refute", {"values": [f"P := True ). {text}. idtac ("]}),
        lambda text: ("refute", {"tactics": f"{text}. exact ax."}),
    ]
    refused = [place(command) for place in places for command in commands]
    refused += [("search", {"pattern": "ltac:(native_compute)"}), ("search", {"pattern": "0) inside (Coq"})]
    refused += [run(1, "hammer."), run(1, "try admit."), ("lemma", {"statement": "Lemma a : False := ax."})]
    futile = [("show", {"name": name}) for name in ("LoadPath", "All", "below", "goal")]
    futile += [("search", {"name": "below"}), run(1, "admit."), run(1, "exact goal."), ("eval", {})]
    futile += [("lemma", {"statement": "Lemma again : hard."}), run(1, "exact again."), ("run", []), run([1], 2)]
    futile += [run(1, "exact \ud800."), ("show", {"name": "\ud800"}), ("automate", {"goal": "1; Pwd"})]
    futile += [("refute", {"tactics": script}) for script in ("admit.", "destruct (spin 0).", "exact_no_check I.")]
    # These close the goal, and it is for the kernel to refuse them.
    closing = ["todo.", "exact_no_check I.", "generalize 0. fix f 1. exact f.", "destruct (spin 0)."]
    calls = [*refused, *futile]
    turns = [calling(*calls[start : start + 12]) for start in range(0, len(calls), 12)]
    lemma, requests, project = converse(
        tmp_path, *turns, *(calling(run(1, script)) for script in closing), source=source, max_requests=len(turns) + 4
    )
    said = results(requests[len(turns)])
    assert (len(said), len(requests)) == (len(calls), len(turns) + 4)
    assert all("refused" in text or text.startswith("Give ") for text in said[: len(refused)])
    assert not any(word in text for text in said for word in ("private_words", "later_words", "/coq/", "closes goal"))
    assert (lemma.status, lemma.proof, "Admitted" in project.text()) == ("open", "", True)
    assert not list(tmp_path.glob("written*"))
