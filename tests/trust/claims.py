"""Result files made by hand, which put a proof before the certifier without a search."""

from collections.abc import Mapping

from quarry_ci.pipeline import certify_again
from quarry_ci.results import Lemma, Results, Status
from quarry_ci.scanning import scan
from quarry_ci.settings import Settings
from quarry_ci.source.edits import Edit
from tests.support.project import Project, by_name


def certified(project: Project, proofs: Mapping[str, str]) -> dict[str, Lemma]:
    """`proofs` has a tactic for each hole's name."""
    lemmas = []
    for lemma in scan(project.root, Settings()).lemmas:
        if lemma.name in proofs:
            at = project.text(lemma.file).index("Admitted.", lemma.offset)
            edit = Edit(at, at + len("Admitted."), f"Proof. {proofs[lemma.name]}. Qed.")
            lemmas.append(lemma.model_copy(update={"status": Status.PROVED, "edits": (edit,)}))
    return by_name(certify_again(project.root, Settings(jobs=1), [Results(lemmas=tuple(lemmas))]))
