"""Holes of every kind of statement. Each file ends in what its callers rely on, so compiling it is a check too."""

from tests.support.model_server import ModelServer
from tests.support.project import statuses


def test_mutual_lemmas_that_need_each_other(make):
    project = make("""
        Inductive tree := Node : forest -> tree with forest := Nil | Cons : tree -> forest -> forest.
        Fixpoint ct t := match t with Node f => Node (cf f) end
        with cf f := match f with Nil => Nil | Cons t r => Cons (ct t) (cf r) end.
        Lemma ct_id : forall t, ct t = t
        with cf_id : forall f, cf f = f.
        Admitted.
        Fixpoint plus_zero (n : nat) : n + 0 = n.
        Admitted.
        Print Assumptions cf_id.
    """)
    found = project.prove()
    assert statuses(found) == {"ct_id": "proved", "plus_zero": "proved"}
    assert "try clear" not in project.text()
    assert "Closed under the global context" in project.compile()


def test_instances_morphisms_and_data(make):
    project = make("""
        Require Import Setoid Morphisms.
        Class Ok (n : nat) := { same : n = n; below : n <= n }.
        #[export] Instance : Ok 1. Admitted.
        #[refine, export] Instance refined : Ok 3 := {}. Admitted.
        Class Op (A : Type) := { op : A -> A; op_id : forall x, op x = x }.
        #[refine, export] Instance on_nat : Op nat := { op := fun x => x }. Admitted.
        #[export] Instance on_bool : Op bool. Admitted.
        #[local] Obligation Tactic := idtac.
        #[export] Program Instance on_unit : Op unit := { op := fun x => x }.
        Next Obligation. Admitted.
        Definition equal (a b : nat) := a = b.
        Add Morphism S with signature equal ==> equal as succ_respects. Admitted.
        Definition is_zero (n : nat) : {n = 0} + {n <> 0}. Admitted.
        Definition size : nat. Admitted.
        Lemma width : bool -> nat. Admitted.
        Eval compute in (if is_zero 0 then op 7 else 0).
    """)
    found = project.prove()
    assert {lemma.name for lemma in found.values() if lemma.status == "proved"} == {
        "Ok_instance_0", "refined", "on_nat", "on_unit_obligation_1", "succ_respects", "is_zero",
    }  # fmt: skip
    assert {name for name, lemma in found.items() if lemma.status == "skipped"} == {"on_bool", "size", "width"}
    assert "= 7" in project.compile()


def test_a_function_runs_once_its_termination_is_proved(make):
    project = make("""
        Require Import Recdef.
        Function down (n : nat) {measure id n} : nat := match n with S k => down k | 0 => 7 end.
        Admitted.
        Eval compute in down 3.
    """)
    assert statuses(project.prove()) == {"down": "proved"}
    assert "= 7" in project.compile()


def test_sections_keep_the_types_that_callers_see(make):
    project = make("""
        Require Import Coq.Program.Tactics.
        #[local] Obligation Tactic := idtac.
        Section Outer.
          Context {A : Type} (f : A -> A) (Hf : forall x, f x = x).
          Section Inner.
            Variable n : nat.
            Hypothesis Hn : n > 0.
            Lemma twice x : f (f x) = x. Admitted.
            Lemma by_type : n = n. Proof using Type. Admitted.
            Lemma by_closure : n = n. Proof using Type*. Admitted.
            Lemma without_its_hypothesis : n <> 0. Proof using n. Admitted.
            #[using="Hn"] Lemma by_attribute : n >= 1. Admitted.
            Lemma with_tactic : n = n. Proof with auto. Admitted.
            Lemma complete : n = n. Proof. reflexivity. Admitted.
            Program Definition above : {m | m >= n} := n.
            Next Obligation. Admitted.
            Let local : n + 0 = n. Admitted.
            Lemma uses_local : n + 0 = n. Proof. exact local. Qed.
          End Inner.
        End Outer.
        Check @twice. Check @by_type. Check @by_closure. Check @by_attribute.
        Check @with_tactic. Check @complete. Check @above. Check @uses_local.
    """)
    types = project.compile()
    found = statuses(project.prove())
    assert found.pop("without_its_hypothesis") == "refuted"
    assert set(found.values()) == {"proved"}, found
    assert project.compile() == types


def test_unusual_modes(make):
    project = make("""
        Polymorphic Lemma poly@{u} (A : Type@{u}) (x : A) : x = x. Admitted.
        Check poly@{Set}.
        Set Mangle Names.
        Lemma mangled : forall a b, andb a b = true -> orb b a = true. Admitted.
        Unset Mangle Names.
        From Ltac2 Require Import Ltac2.
        Lemma second_language : forall n : nat, n = n. Admitted.
    """)
    found = project.prove()
    assert statuses(found) == dict.fromkeys(["poly", "mangled", "second_language"], "proved")
    assert "Defined" not in project.text()
    project.compile()


def test_a_signature_gets_no_new_field(make):
    project = make("""
        Module Type S.
          Lemma both : 0 = 0 /\\ 1 = 1. Admitted.
        End S.
        Module M : S.
          Lemma both : 0 = 0 /\\ 1 = 1. Proof. auto. Qed.
        End M.
    """)
    plan = "[LEMMA] Lemma any (n : nat) : n = n. [END] [TARGET] exact (conj (any 0) (any 1)). [END]"
    with ModelServer(lambda messages: "[TARGET] auto. [END]" if "n = n" in messages[-1]["content"] else plan) as model:
        both = project.prove(planner="llm", leaves=(), **model.settings)["S.both"]
    assert (both.status, both.helpers) == ("proved", ())
    project.compile()


def test_comments_skip_a_hole_and_reach_the_model(make):
    project = make("""
        (* quarry: skip *)
        Lemma mine : True. Admitted.
        (* quarry: hint think of marmalade *)
        Lemma yours : 1 = 1. Admitted.
    """)
    with ModelServer(lambda _: "[TARGET] reflexivity. [END]") as model:
        found = project.prove(planner="llm", leaves=(), **model.settings)
    assert statuses(found) == {"mine": "skipped", "yours": "proved"}
    assert "think of marmalade" in model.requests[0].prompt
    assert "Lemma mine : True. Admitted." in project.text()


def test_several_projects_and_none(make):
    files = {
        "one/_CoqProject": "-Q . One\nA.v\nB.v\n",
        "one/A.v": "Definition n := 1.\n",
        "one/B.v": "From One Require Import A.\nLemma first : n = 1. Admitted.\n",
        "two/_RocqProject": "-Q . One\nA.v\nB.v\n",
        "two/A.v": "Definition n := 2.\n",
        "two/B.v": "From One Require Import A.\nLemma second : n = 2. Admitted.\nLemma wrong : n = 1. Admitted.\n",
    }
    project = make(files, listed=False)
    assert statuses(project.prove()) == {"first": "proved", "second": "proved", "wrong": "refuted"}


def test_no_project_file(make):
    project = make({"B.v": "Definition n := 1.\n", "A.v": "Require Import B.\nGoal n = 1. Admitted.\n"}, listed=False)
    assert statuses(project.prove()) == {"Unnamed_thm": "proved"}
