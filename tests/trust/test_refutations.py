"""`refuted` is the certifier's word, in `prove` and in `merge`."""

from quarry_ci.certify import disproof
from quarry_ci.pipeline import certify_again
from quarry_ci.results import Results, Status
from quarry_ci.scanning import scan
from quarry_ci.settings import Settings
from tests.support.project import Project, by_name, statuses

FALSE = "Section S. Variable m : nat.\nLemma wrong : forall n : nat, n = m. Admitted.\nEnd S.\n"


def negation(name):
    return f"Lemma quarry_refutation : forall _ : ltac:(let T := type of @{name} in exact T), False."


def test_a_refutation_survives_a_merge_of_its_stored_form(tmp_path):
    project = Project(tmp_path / "repo", {"A.v": FALSE})
    project.search().save(tmp_path / "out.json")
    stored = Results.load(tmp_path / "out.json")
    (before,), (after,) = stored.lemmas, certify_again(project.root, Settings(), [stored]).lemmas
    assert (before.status, bool(before.counterexample)) == ("refuted", True)
    assert after == before


def test_prove_does_not_take_the_searchs_word(tmp_path, monkeypatch):
    monkeypatch.setattr(disproof, "afresh", lambda *_: "A new prover disagrees.")
    (lemma,) = Project(tmp_path / "repo", {"A.v": FALSE}).search().lemmas
    assert (lemma.status, lemma.refutation, lemma.counterexample) == ("open", "", "")
    assert lemma.reason == "A refutation was found, but not certified. A new prover disagrees."


def test_merge_believes_no_refutation(tmp_path):
    leak = tmp_path / "leak"
    texts = {
        "empty": "",
        "other": f"{negation('wrong')}\nintro h; discriminate (h 0 1).\nQed.",
        "leaning": f"{negation('leaning')}\nintro h; discriminate (wrong 0 1).\nQed.",
        "admitted": f"{negation('admitted')}\nAdmitted.",
        "given_up": f"Ltac quarry_no := admit.\n{negation('given_up')}\nquarry_no.\nQed.",
        "unchecked": f"{negation('unchecked')}\nexact_no_check I.\nQed.",
        "command": f'{negation("command")}\nRedirect "{leak}" Print nat.\nQed.',
        "smuggled": f'Ltac quarry_a := idtac. Redirect "{leak}" Print nat.\n{negation("smuggled")}\nauto.\nQed.',
        "renamed": f"{negation('renamed')}\nintro; exact I.\nQed.",
    }
    right = f"Ltac quarry_new h := discriminate (h 0 1).\n{negation('wrong')}\nintro h; quarry_new h.\nQed."
    holes = [f"Lemma {name} : 1 = 1. Admitted.\n" for name in texts]
    project = Project(
        tmp_path / "repo", {"A.v": "".join([FALSE, *holes[:-1], "Definition False := True.\n", holes[-1]])}
    )
    forged = [
        x.model_copy(update={"status": Status.REFUTED, "refutation": texts.get(x.name, right), "counterexample": "n"})
        for x in scan(project.root, Settings()).lemmas
    ]
    found = by_name(certify_again(project.root, Settings(), [Results(lemmas=tuple(forged))]))
    assert statuses(found) == {"wrong": "refuted", **dict.fromkeys(texts, "open")}
    assert {(found[name].refutation, found[name].counterexample) for name in texts} == {("", "")}
    assert "It assumes wrong." in found["leaning"].reason
    assert not list(tmp_path.glob("leak*"))
