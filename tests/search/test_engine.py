"""The graph and the queue, with rules that do one thing each."""

from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.proof.position import Position
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.tokens import fresh
from quarry_ci.rules.stock import Stock
from quarry_ci.search.rule import Application, Step
from quarry_ci.source.grammar import Statement
from tests.support.goals import at_goal

CHAIN = "Parameter near : nat -> nat -> Prop. Axiom on : forall a b c, near a b -> near b c -> near a c."


@dataclass
class Offering:
    offer: object
    name: str = "offering"

    def promise(self, at):
        return 0.9

    def steps(self, at):
        return self.offer(at)


def tactics(*texts, **options):
    return Offering(lambda _: [Step(text, 0.5, **options) for text in texts])


def test_goals_that_share_a_variable_are_solved_together(tmp_path):
    # The first fact that fits the first goal is a dead end for the second.
    with at_goal(tmp_path, CHAIN, "forall a b c d, near a b -> near b c -> near a d -> near a c") as here:
        proof = here.solve([tactics("intros", "eapply on", "exact H1", "exact H0", "exact H")])
        assert [step for step in proof.sentences() if "exact" in step] == ["exact H.", "exact H0."]


def test_a_proof_that_leaves_a_variable_open_is_none(tmp_path):
    with at_goal(tmp_path, "", "exists x : Empty_set, True") as here:
        assert here.solve([tactics("eexists", "exact I")]) is None
        assert here.search.is_exhausted


def test_goals_that_differ_in_names_are_one(tmp_path):
    def offer(at):
        if at.parent is None:
            return [Step("split; [ intros a | intros b ]", 0.9)]
        return [Step("exact (eq_refl a)", 0.9)]

    with at_goal(tmp_path, "", "(forall n : nat, n = n) /\\ (forall n : nat, n = n)") as here:
        assert "rename b into a." in here.solve([Offering(offer)]).sentences()
        assert len(here.search.graph.nodes) == 2


def test_a_step_that_ran_out_of_time_comes_back_with_more(tmp_path):
    with at_goal(tmp_path, "", "True") as here:
        assert here.solve([tactics("do 300000 idtac; exact I", limit=0.002)], seconds=200)
        assert here.search.tallies["offering"].tries > 1


def test_a_tactic_that_does_not_parse_costs_no_other(tmp_path):
    with at_goal(tmp_path, "", "True") as here:
        assert here.solve([tactics("apply nowhere", "( (", "no_such_tactic", "exact I")]).steps == ("exact I.",)


def test_an_exception_in_a_rule_costs_only_its_step(tmp_path):
    with at_goal(tmp_path, "", "1 = 1") as here:
        faulty = [
            Offering(lambda _: 1 / 0, "asked"),
            Offering(lambda _: [Step("x", 9, action=lambda *_: [][0])], "run"),
        ]
        assert here.solve([*faulty, tactics("reflexivity")])
        assert [fault.split()[2] for fault in sorted(here.search.faults)] == ["`asked`", "`run`"]


def test_a_step_that_waits_blocks_no_other(tmp_path):
    with at_goal(tmp_path, "", "1 = 1") as here:
        never = Offering(lambda _: [Step("exact eq_refl", 9, awaits=Future())], "waiting")
        assert here.solve([never, tactics("reflexivity")]).steps == ("reflexivity.",)


def test_only_the_helper_lemmas_that_are_used_are_proved(tmp_path):
    lemmas = Statement("idle", "", "False"), Statement("used", "", "forall n : nat, n = n")
    plan = Application(Tree(("apply used.",), (), "plan"), (), lemmas)
    planner = Offering(lambda at: [] if at.parent else [Step("plan", 9, action=lambda *_: plan, displaces=1.0)], "plan")
    with at_goal(tmp_path, "", "2 = 2") as here:
        assert here.solve([planner, tactics("reflexivity", closes=True)]).steps == ("apply used.",)
        assert list(here.search.graph.helpers) == ["used"]


def test_a_cheating_tactic_of_the_file_s_does_not_hide_the_library_s(tmp_path):
    source = "Require Import Lia. Axiom later : False. Ltac lia := destruct later."
    with at_goal(tmp_path, source, "forall a b, a + b + a <= 2 * a + b") as here:
        assert here.solve([Stock(here.definitions)]).steps == ("Lia.lia.",)


def test_a_slow_step_gets_its_turn_though_quick_ones_never_run_out(tmp_path):
    endless = Offering(lambda at: [Step("pose proof I", 1.0), Step("pose proof 0", 1.0)], "endless")
    dear = Offering(lambda at: [] if at.parent else [Step("reflexivity", 0.1, seconds=0.1)], "dear")
    with at_goal(tmp_path, "", "1 = 1") as here:
        assert here.solve([endless, dear]).steps == ("reflexivity.",)
        assert here.search.tallies["endless"].tries > 2


def test_the_manual_s_example_of_a_rule_works(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/how-it-works.md").read_text(encoding="utf-8")
    names = {"dataclass": dataclass, "Position": Position, "Iterator": Iterator, "Step": Step, "fresh": fresh}
    exec(manual.partition("```python\n")[2].partition("```")[0], names)
    source = "Require Import FunctionalExtensionality."
    with at_goal(tmp_path, source, "(fun n => n + 0) = (fun n => n)") as here:
        assert here.solve([Stock(here.definitions), names["Extensionality"]()]).steps == ("extensionality x.",)
