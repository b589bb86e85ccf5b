"""The first way in, end to end."""

from pathlib import Path

from tests.github.hub import Hub
from tests.github.workflow import (
    EASY,
    FALSE,
    HARD,
    OTHER,
    PROJECT,
    Workflow,
    apply_diff_in,
    apply_patch,
    assert_proved,
    commented,
    pushed,
)
from tests.support.model_server import KEY, ModelServer

NEEDS_HELPER = """Fixpoint add (n m : nat) := match n with O => m | S p => add p (S m) end.

(** Needs a stronger statement. *)
Lemma add_one : forall n, add n 1 = S (add n 0).
Proof.
Admitted.
"""
PLAN = """[LEMMA] Lemma add_succ : forall n m, add n (S m) = S (add n m). [END]
[TARGET] intros n. apply add_succ. [END]"""


def scripted(messages: list[dict[str, str]]) -> str:
    is_helper = "add n (S m) = S (add n m)" in messages[-1]["content"].rpartition("## The goal")[2]
    return "[TARGET] induction n; intros m; simpl; auto. [END]" if is_helper else PLAN


def test_suggestions_compile_alone_and_only_touched_holes_are_tried(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": "\n".join([EASY, HARD, OTHER, FALSE])})
    # On the merge commit the lines would be elsewhere.
    hub.commit("main", {"New.v": "(* moved *)\n" * 9})
    workflow.variables["QUARRY_REFUTE"] = "true"

    run = workflow.run(pushed(pull))

    assert run.statuses == {"easy": "proved", "hard": "open", "other": "proved", "wrong": "refuted"}
    assert [run.outputs[name] for name in ("proved", "open", "refuted", "commit")] == ["2", "1", "1", ""]
    first, second = hub.review_comments
    assert_proved(hub.accept([first]), "New.v", "easy")
    assert_proved(hub.accept([second]), "New.v", "other")
    assert_proved(hub.accept([first, second]), "New.v", "easy", "other")
    assert f"{hub.url}/acme/proofs/blob/{hub.head(pull)}/New.v#L5-L7" in run.summary
    assert Path(run.outputs["report"]).read_text() == run.summary
    assert [line.split("::")[1] for line in run.commands] == [
        "error title=wrong is false,file=New.v,line=13,endLine=15",
        "warning title=hard is still admitted,file=New.v,line=5,endLine=7",
    ]


def test_helpers_come_with_the_suggestion_and_nothing_is_posted_or_paid_twice(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": f"{NEEDS_HELPER}\n{HARD}"})
    with ModelServer(scripted) as model:
        inputs = {**model.settings, "planner": "llm", "max_requests": 6}
        run = workflow.run(pushed(pull), **inputs)
        assert run.statuses == {"add_one": "proved", "hard": "open"}
        assert "```mermaid" in run.summary
        assert "add_succ" in hub.review_comments[0]["body"]
        assert_proved(hub.accept(hub.review_comments), "New.v", "add_one")
        paid = len(model.requests)

        hub.commit("topic", {"notes.txt": "A push that changes no lemma."})
        again = workflow.run(pushed(pull), **inputs)

        assert again.statuses == run.statuses
        assert len(model.requests) == paid
    assert len(hub.reviews) == 1
    [comment] = hub.bot_comments()
    assert hub.head(pull) in comment
    left = "".join(path.read_text() for path in Path(run.outputs["folder"]).iterdir())
    assert KEY not in run.log + run.summary + comment + left


def test_a_suggestion_names_the_one_that_it_needs(hub: Hub, workflow: Workflow) -> None:
    source = (
        "Definition big (n : nat) := n <= S n.\n"
        "Lemma first : forall n, big n.\nProof.\n  unfold big.\nAdmitted.\n"
        "Lemma second : big 3 /\\ big 3.\nProof.\n  split; apply first.\nAdmitted.\n"
    )
    pull = hub.open_pull("topic", {"New.v": source})

    workflow.run(pushed(pull))

    assert "needs the proof of `New.v:first`" in hub.review_comments[1]["body"]
    assert_proved(hub.accept(hub.review_comments), "New.v", "first", "second")


def test_a_hole_outside_the_diff_comes_as_a_diff(hub: Hub, workflow: Workflow) -> None:
    text = OTHER + "(* far away *)\n" * 8
    hub.commit("main", {"two words/_CoqProject": "-Q . Sub\n", "two words/Sub.v": text})
    pull = hub.open_pull("topic", {"two words/Sub.v": text + EASY, "Outside.v": HARD})

    run = workflow.run(pushed(pull), scope="files", path="two words")

    assert run.statuses == {"other": "proved", "easy": "proved"}
    [suggestion] = hub.review_comments
    assert_proved(hub.accept([suggestion]), "two words/Sub.v", "easy")
    assert_proved(apply_diff_in(hub, hub.head(pull), hub.bot_comments()[0]), "two words/Sub.v", "other")


def test_commit_changes_only_the_hole_and_starts_no_loop(hub: Hub, workflow: Workflow) -> None:
    before, after = "(* caf\udce9 *)\r\n", "(* end *)"
    source = before + f"{EASY}{HARD}".replace("\n", "\r\n") + after
    pull = hub.open_pull("topic", {"New.v": source, ".gitattributes": "*.v text eol=lf ident\n"})
    head = hub.head(pull)

    run = workflow.run(pushed(pull), delivery="commit", fail_on_open="true", expect=1)

    assert run.outputs["commit"] == hub.tip("topic")
    assert hub.git("rev-parse", "topic^") == head
    new = hub.read("topic", "New.v")
    assert new.startswith(before) and new.endswith(HARD.replace("\n", "\r\n") + after)
    assert_proved(hub.check_out("topic"), "New.v", "easy")
    assert not hub.reviews

    again = workflow.run(pushed(pull), delivery="commit", fail_on_open="true", expect=1)

    assert again.statuses == {"hard": "open"} and "Searching" not in again.log
    assert hub.tip("topic") == run.outputs["commit"]
    assert "checks do not start" in run.summary


def test_a_suggestion_spans_no_deleted_line(hub: Hub, workflow: Workflow) -> None:
    unfinished = EASY.replace("Proof.\n", "Proof.\n  intros P Q H.\n")
    sources = {"A.v": OTHER, "B.v": unfinished, "C.v": NEEDS_HELPER}
    hub.commit("main", {name: text.replace("Admitted.", "  finished.\nQed.") for name, text in sources.items()})
    pull = hub.open_pull("topic", sources)
    with ModelServer(scripted) as model:
        workflow.run(pushed(pull), **model.settings, planner="llm")

    first, second = hub.review_comments
    assert_proved(hub.accept([first]), "A.v", "other")
    assert_proved(hub.accept([second]), "B.v", "easy")
    # The helper goes above the deletion and the proof below it, and one without the other would break the build.
    assert_proved(apply_diff_in(hub, hub.head(pull), hub.bot_comments()[0]), "C.v", "add_one")


def test_report_posts_no_review(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY})

    workflow.run(pushed(pull), delivery="report")

    assert not hub.reviews
    assert_proved(apply_diff_in(hub, hub.head(pull), hub.bot_comments()[0]), "New.v", "easy")


def test_a_fork_gets_no_model_and_no_write(hub: Hub, workflow: Workflow) -> None:
    hub.permissions = {"contents": "read", "pull_requests": "read"}
    pull = hub.open_pull("fork/topic", {"New.v": EASY + HARD, "quarry.toml": "not even = = TOML"})
    workflow.variables["QUARRY_DEPTH"] = "1"
    with ModelServer(scripted) as model:
        run = workflow.run(pushed(pull), **model.settings, planner="llm", delivery="commit", timeout=8)

    assert not model.requests
    assert not [request for request in hub.requests if request.startswith(("POST /api", "PATCH"))]
    assert_proved(apply_patch(hub, hub.head(pull), Path(run.outputs["patch"])), "New.v", "easy")
    assert_proved(apply_diff_in(hub, hub.head(pull), run.summary), "New.v", "easy")


def test_a_moved_head_is_certified_again(hub: Hub, workflow: Workflow) -> None:
    changing = "Definition claim := {}.\nLemma fragile : claim.\nProof.\n  unfold claim.\nAdmitted.\n"
    pull = hub.open_pull("topic", {"New.v": EASY + changing.format("True")})
    moved = {"New.v": "(* two new *)\n(* lines *)\n" + EASY + changing.format("False")}
    hub.interludes.append(("GET .*/issues/.*/comments", lambda: hub.commit("topic", moved)))

    run = workflow.run(pushed(pull))

    assert run.statuses["easy"] == "proved" and run.statuses["fragile"] != "proved"
    assert "certified again" in hub.bot_comments()[0]
    [suggestion] = hub.review_comments
    assert suggestion["commit_id"] == hub.head(pull)
    assert_proved(hub.accept([suggestion]), "New.v", "easy")


def test_submodules_are_built_on_but_not_proved(hub: Hub, workflow: Workflow) -> None:
    library = hub.folder / "library"
    library.mkdir()
    (library / "Lib.v").write_text(f"Definition two := 2.\n{OTHER}")
    for command in (["init"], ["add", "Lib.v"], ["commit", "--message=Begin"]):
        hub.git(*command, cwd=library)
    pull = hub.open_pull(
        "topic",
        {
            ".gitmodules": '[submodule "lib"]\npath = lib\nurl = ../library\n',
            "New.v": "Require Import Demo.lib.Lib.\nLemma easy : two = 2.\nAdmitted.\n",
            "Old.v": PROJECT["Old.v"].replace("Admitted", "auto. Qed"),
        },
    )
    link = f"160000,{hub.git('rev-parse', 'HEAD', cwd=library)},lib"
    hub.git("update-index", "--add", "--cacheinfo", link, cwd=hub.clone)
    hub.push_index("topic")

    assert workflow.run(commented(hub, pull, "/quarry prove")).statuses == {"easy": "proved"}
