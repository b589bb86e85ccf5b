"""The steps that the form of a goal and of its hypotheses suggests."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from quarry_ci.library.definitions import Kind
from quarry_ci.library.index import is_equivalence
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.rocq.goals import Hypothesis
from quarry_ci.rocq.matching import instances, match
from quarry_ci.rocq.terms import FUN, LET, MATCH, SORTS, UNREAD, Term, telescope
from quarry_ci.rocq.tokens import fresh, identifiers, short
from quarry_ci.rules.cases import case_splits, stuck_terms
from quarry_ci.rules.simplifying.simplifier import is_under_way
from quarry_ci.search.rule import Step

MAX_FACTS = 10
_PAIRS = frozenset({"and", "iff", "prod", "and3", "and4"})
_CHOICES = frozenset({"or", "sumbool", "sum", "sumor"})
_EXISTENTIALS = frozenset({"ex", "ex2", "sig", "sig2", "sigT"})
_BOOLEAN = frozenset({"andb", "orb", "negb", "implb", "xorb", "addb", "is_true", "Is_true"})
_TAKEN_APART = _PAIRS | _CHOICES | _EXISTENTIALS


@dataclass(frozen=True)
class Structural:
    library: Library
    name = "structural"

    def promise(self, at: Position) -> float:
        return 0.95 if at.goal.target.head in ("forall", LET) else 0.6

    def steps(self, at: Position) -> Iterator[Step]:
        """In a case that the simplifier has left, few choices remain, and the policy has seen few such goals."""
        is_sure = is_under_way(at) and (at.rule == "simplify" or (at.parent is not None and at.depth > at.parent.depth))
        return (replace(step, chance=step.chance * 0.6, is_sure=True) if is_sure else step for step in self._steps(at))

    def _steps(self, at: Position) -> Iterator[Step]:
        if at.goal.target.head in ("forall", LET):
            yield Step("intros", 0.95, displaces=0.01)
            return
        definitions = self.library.definitions
        facts = [h for h in reversed(at.local) if definitions.is_fact(h, at.goal)]
        yield from self._on_conclusion(at)
        yield from self._on_stuck_terms(at, facts)
        yield from self._on_booleans(at)
        equations = [
            fact.name for fact in facts[:4] if fact.term.head == "eq" and any(a.args for a in fact.term.args[1:])
        ]
        if equations and at.goal.target.head == "eq" and (ring := definitions.tactic("ring")):
            yield Step(f"{ring} [ {' '.join(equations)} ]", 0.05, closes=True, is_sure=True)
        for age, fact in enumerate(facts[:MAX_FACTS]):
            evidence = self._evidence(at, fact) | {"rank": float(age)}
            yield from (Step(t, chance * 0.95**age, evidence=evidence) for t, chance in self._on_fact(at, fact, facts))
        for fact in (h for h in at.goal.hypotheses if h.name in at.section and definitions.is_fact(h, at.goal)):
            # There may be dozens, so they are used like lemmas: only where they speak of what the goal does.
            if len(fact.term.names & at.goal.target.names - {"eq"}) > 1 or fact.term.is_product:
                evidence = self._evidence(at, fact) | {"of section": 1.0}
                yield from (Step(t, 0.5 * chance, evidence=evidence) for t, chance in self._using(at, fact, facts[:3]))
        yield from self._unfoldings(at, facts)
        yield from self._on_variables(at, facts)

    def _evidence(self, at: Position, fact: Hypothesis) -> dict[str, float]:
        (binders, conclusion), target = telescope(fact.term), at.goal.target
        variables, sides = (
            {binder.name for binder in binders},
            conclusion.args[-2:] if is_equivalence(conclusion) else (),
        )
        occurs = (
            side.head not in variables and next(instances(side, variables, [target]), None) is not None
            for side in sides
        )
        return {
            "is IH": fact.name.startswith("IH"),
            "binders": len(binders),
            "same head": conclusion.head == target.head,
            "concludes": match(conclusion, variables, target) is not None,
            "shared": len(fact.term.names & target.names) / max(1, len(fact.term.names)),
            "was used": sum(fact.name in identifiers(sentence) for sentence in at.sentences[1:]),
            **dict(zip(("left occurs", "right occurs"), occurs, strict=False)),
        }

    def _on_conclusion(self, at: Position) -> Iterator[Step]:
        target, head = at.goal.target, short(at.goal.target.head)
        yield from (Step("simpl in *", 0.5), Step("simpl", 0.3), Step("cbn", 0.18), Step("subst", 0.55))
        if head in _EXISTENTIALS and target.args:
            yield Step("eexists", 0.4)
            yield Step("repeat eexists; eauto", 0.3, closes=True)
            candidates = (h.name for h in reversed(at.goal.hypotheses) if h.term is target.args[0])
            yield from (Step(f"exists {name}", 0.3 * 0.85**age) for age, name in enumerate(candidates))
            values = self.library.definitions.constructors(target.args[0].head)
            yield from (Step(f"exists {value}", 0.12) for value in values[:3])
        elif head in _CHOICES:
            yield from (Step("left", 0.35), Step("right", 0.35), Step("decide equality", 0.2))
        elif head in _PAIRS:
            yield Step("split", 0.7)
        elif head == "eq":
            yield from (Step("f_equal", 0.3), Step("symmetry", 0.04))
        else:
            yield from (Step("constructor", 0.35), Step("econstructor", 0.2), Step("red", 0.15))
            yield Step("econstructor; eauto", 0.25, closes=True)
            body = self.library.definitions.body(target.head) if target.head not in at.names else None
            hides = body is not None and telescope(body, FUN)[1].is_product
            yield Step("repeat intro", 0.8 if hides else 0.2, evidence={"hides product": hides})
            yield Step("etransitivity; [ eassumption | ]", 0.15)
            yield Step("etransitivity; [ | eassumption ]", 0.15)
        if self.library.uses_ssreflect and head == "eq" and target.args[:1] == (Term("bool"),):
            yield Step("apply/idP/idP", 0.3)
        if self.library.uses_ssreflect and head == "reflect":
            yield Step("apply: (iffP idP)", 0.4)
        yield Step("exfalso", 0.02)

    def _on_stuck_terms(self, at: Position, facts: list[Hypothesis]) -> Iterator[Step]:
        for rank, term in enumerate(stuck_terms([at.goal.target, *(fact.term for fact in facts)])[:4]):
            split, evidence = next(case_splits(self.library.definitions, term, at.names)), {"stuck": 1.0, "rank": rank}
            yield Step(f"{split}; simpl in *", 0.55 * 0.75**rank, evidence=evidence)
            if self.library.uses_ssreflect:
                yield Step(
                    f"case {fresh('E', at.names)}: {self._pattern(term)} => /=", 0.5 * 0.75**rank, evidence=evidence
                )

    def _on_booleans(self, at: Position) -> Iterator[Step]:
        """A formula of booleans is decided by its atoms."""
        target = at.goal.target
        formulas = list(target.args[1:]) if target.head == "eq" and target.args[:1] == (Term("bool"),) else [target]
        for formula in formulas:
            formulas += formula.args if formula.head in _BOOLEAN else ()
        atoms = [*dict.fromkeys(f for f in formulas if f.head not in (*_BOOLEAN, "true", "false") and f is not target)]
        if len(atoms) < len(formulas) - 1 and 0 < len(atoms) <= 6:
            is_ssreflect = self.library.uses_ssreflect
            splits = [f"case: {self._pattern(atom)}" if is_ssreflect else f"destruct {atom}" for atom in atoms]
            every = "; ".join(split if not n else f"try {split}" for n, split in enumerate(splits))
            yield Step(
                f"{every}; {'done' if is_ssreflect else 'easy'}", 0.5, closes=True, evidence={"atoms": len(atoms)}
            )
            yield from (Step(f"{split}; simpl", 0.15, evidence={"atoms": len(atoms)}) for split in splits[:4])

    def _pattern(self, term: Term) -> Term:
        """For ssreflect, which finds a term even where its implicit arguments are spelled differently."""
        implicit = self.library.definitions.implicit(term.head)
        args = (Term("_") if n in implicit or a.head == UNREAD else self._pattern(a) for n, a in enumerate(term.args))
        return term if term.binds or term.head == MATCH else Term(term.head, tuple(args), text=term.text)

    def _on_fact(self, at: Position, fact: Hypothesis, facts: list[Hypothesis]) -> Iterator[tuple[str, float]]:
        name, head = fact.name, short(fact.term.head)
        yield from self._using(at, fact, facts[:5])
        if head in _TAKEN_APART:
            yield f"destruct {name}", 0.65 if head != "iff" else 0.2
        elif not fact.term.is_product and head != "not":
            is_inductive = self.library.definitions.is_inductive(fact.term.head)
            yield f"inversion {name}; subst; clear {name}", 0.25 if is_inductive else 0.08
            if head != "eq":
                yield f"destruct {name}", 0.17
                yield f"induction {name}; simpl in *", 0.08 if is_inductive else 0.0

    def _using(self, at: Position, fact: Hypothesis, others: list[Hypothesis]) -> Iterator[tuple[str, float]]:
        name, (binders, conclusion) = fact.name, telescope(fact.term)
        variables = {binder.name for binder in binders}
        others = [other for other in others if other.name != name]
        is_transparent = self.library.definitions.body(conclusion.head) is not None
        if is_equivalence(conclusion) or is_transparent:
            eagerness = 0.65 if name.startswith("IH") else 0.4 if is_equivalence(conclusion) else 0.25
            yield f"rewrite {name}", eagerness
            yield f"rewrite <- {name}", 0.5 * eagerness
        for side, arrow in zip(conclusion.args[-2:], ("", "<- "), strict=True) if is_equivalence(conclusion) else ():
            for other in others if side.head not in variables else ():
                if next(instances(side, variables, [other.term]), None) is not None:
                    yield f"rewrite {arrow}{name} in {other.name}", 0.1 if arrow else 0.22
        if is_equivalence(conclusion) and "_" in variables:
            yield f"erewrite {name} by eauto", 0.3
        if self.library.uses_ssreflect and conclusion.head == "is_true" and conclusion.args[0].head == "negb":
            yield f"rewrite (negbTE {name})", 0.3
        yield f"apply{':' * self.library.uses_ssreflect} {name}", 0.45
        if binders or is_transparent:
            yield f"eapply {name}", 0.25
            yield from ((f"apply {name} in {other.name}", 0.22) for other in others)
        if binders and short(conclusion.head) in _TAKEN_APART:
            yield f"edestruct {name}; eauto", 0.2
        if binders and binders[0].name != "_" and name not in at.section:
            fitting = [h.name for h in at.goal.hypotheses if h.term is binders[0].type]
            yield from ((f"specialize ({name} {variable})", 0.1) for variable in fitting[-3:])

    def _unfoldings(self, at: Position, facts: list[Hypothesis]) -> Iterator[Step]:
        definitions = self.library.definitions
        seen: dict[str, None] = {}
        for place, term in enumerate((at.goal.target, *(fact.term for fact in facts[:5]))):
            for part in definitions.visible(term, under_binders=True):
                if part.head not in seen and len(seen) < 10 and (names := self._unfolded(at, part)):
                    seen[part.head] = None
                    chance = (
                        (0.42 if definitions.is_own(part.head) else 0.18) * 0.88 ** len(seen) * (0.65 if place else 1)
                    )
                    usage = self.library.own_proofs.recent_usage.get(short(part.head), 0.0)
                    evidence = {
                        "rank": len(seen),
                        "nearness": definitions.is_own(part.head),
                        "recent usage": math.log1p(usage),
                    }
                    evidence |= {
                        "covers": part.size / term.size,
                        "in fact": place,
                        "body": (definitions.body(part.head) or part).size,
                    }
                    yield Step(f"unfold {names} in *", chance, evidence=evidence)
        if len(own := [name for name in seen if definitions.is_own(name)]) > 1:
            yield Step(f"unfold {', '.join(own[:4])} in *", 0.25)

    def _unfolded(self, at: Position, term: Term) -> str:
        """What to unfold: its head, and the instance too if that is only a class's method. Recursion is for `simpl`."""
        definitions = self.library.definitions
        if term.head in at.names:
            return term.head if any(h.name == term.head and h.body for h in at.goal.hypotheses) else ""
        body = definitions.body(term.head)
        if body is None or definitions.is_recursive(term.head) or term.head in ("not", "iff", "is_true"):
            return ""
        parameters, inside = telescope(body, FUN)
        subject = inside.args[0] if inside.head == MATCH and len(inside.args) == 2 else inside
        given = zip(parameters, term.args, strict=False)
        instance = next((value for parameter, value in given if Term(parameter.name) is subject), None)
        if instance is None:
            return term.head if term.args or not parameters else ""
        found = definitions.get(instance.head) if instance.head not in at.names else None
        return f"{term.head}, {instance.head}" if found and found.kind is Kind.TRANSPARENT else ""

    def _at_once(self, name: str, *, is_recursive: bool) -> Iterator[Step]:
        """Many a lemma needs no more, and a plan takes fifty times as long."""
        ssreflect = self.library.uses_ssreflect
        yield Step(f"by case: {name}" if ssreflect else f"destruct {name}; easy", 0.08, closes=True, is_sure=True)
        if is_recursive:
            tactic = f"by elim: {name} => //= *; auto" if ssreflect else f"induction {name}; simpl in *; auto"
            yield Step(tactic, 0.08, closes=True, is_sure=True)

    def _on_variables(self, at: Position, facts: list[Hypothesis]) -> Iterator[Step]:
        definitions = self.library.definitions
        for variable in at.local:
            is_data = variable not in facts and variable.term.head not in (*SORTS, "forall") and not variable.body
            is_data = is_data and not definitions.is_abstract(variable.term)
            if is_data and any(variable.name in term.names for term in (at.goal.target, *(f.term for f in facts))):
                types = (definitions.get(name) for name in definitions.constructors(variable.term.head))
                is_recursive = any(
                    t and any(b.type.head == variable.term.head for b in telescope(t.type)[0]) for t in types
                )
                if len(list(at.lineage())) <= 2 and definitions.is_inductive(variable.term.head):
                    yield from self._at_once(variable.name, is_recursive=is_recursive)
                yield Step(f"destruct {variable.name}; simpl in *", 0.12 if is_recursive else 0.2)
                yield Step(f"induction {variable.name}; simpl in *", 0.08 if is_recursive else 0.01)
