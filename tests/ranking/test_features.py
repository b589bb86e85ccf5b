import json
import math
from pathlib import Path

import pytest

from quarry_ci.errors import QuarryError
from quarry_ci.ranking.features import FEATURES, GROUPS, extract
from quarry_ci.ranking.model import Weights, load_weights
from quarry_ci.ranking.traces import read_traces
from quarry_ci.ranking.training import train_weights
from quarry_ci.rocq.goals import Goal, Hypothesis


def test_every_feature_of_a_worked_example():
    hypotheses = (Hypothesis("n", "nat"), Hypothesis("H", "~ S.In n s /\\\n   P"), Hypothesis("k", "nat", "1"))
    state = [Goal(hypotheses, "(forall m, m <= n -> Q) \\/ let x := 1 in x = n"), Goal((), "True")]
    assert extract("Lemma long_name : forall n, P -> exists m, m <> n /\\ Q.", state) == {
        **{"num_goals": 2, "goal_len": 46, "goal_tok_count": 19, "goals_total_len": 50, "goals_max_len": 46},
        **{"forall_left": 1, "goal_arrow": 1, "goal_logic_ops": 1, "cmp_ops": 2, "is_contra_goal": 0},
        **{"num_hyps": 3, "hyp_total_len": 25, "hyp_len_avg": 25 / 3, "hyp_len_max": 15, "hyp_tok_count_total": 10},
        **{"hyp_tok_count_max": 6, "hyp_logic_ops_total": 2, "match_fix_let": 1, "mapset_tokens": 1},
        **{"stmt_len": 36, "stmt_tok_count": 13, "stmt_forall": 1, "stmt_exists": 1, "stmt_arrow": 1},
        **{"stmt_logic_ops": 1, "stmt_cmp_ops": 1, "stmt_match_fix_let": 0, "stmt_is_eq_goal": 1},
    }
    assert {name: len(group) for name, group in GROUPS.items()} == {"all": 28, "state": 19, "statement": 9}


def test_unicode_counts_as_ascii_does():
    texts = ["forall x, exists y, ~ x <= y /\\ x <> y -> P \\/ Q <-> R", "∀ x, ∃ y, ¬ x ≤ y ∧ x ≠ y → P ∨ Q ↔ R"]
    plain, fancy = (extract(text, [Goal((), text)]) for text in texts)
    assert {name for name in FEATURES if plain[name] != fancy[name]} == {
        *("goal_len", "goals_total_len", "goals_max_len", "stmt_len")
    }


@pytest.mark.parametrize(
    ("goal", "expected"), [("False", 1), ("¬ (P ∨ Q)", 1), ("a <> b", 1), ("~ P /\\ Q", 0), ("f (a <> b)", 0), ("", 0)]
)
def test_contradictions(goal, expected):
    assert extract("", [Goal((), goal)])["is_contra_goal"] == expected


def test_no_goal_at_all():
    assert set(extract("", []).values()) == {0}


def test_scores():
    weights = Weights(weights={"goal_len": 2, "stmt_len": 1}, bias=1)
    plan = [{"goal_len": 1}, {"goal_len": 2, "stmt_len": 4}]
    assert [weights.score(plan, how) for how in ("max", "mean", "sum")] == [9, 6, 12]
    assert weights.only("statement").score(plan, "max") == 5
    assert weights.score([], "sum") == -math.inf


def test_the_shipped_weights_say_where_they_come_from():
    weights = load_weights(None)
    assert tuple(weights.weights) == FEATURES
    assert weights.training.pairs >= 500
    assert weights.training.goals >= 200


def test_the_shipped_weights_can_be_trained_again():
    shipped = load_weights(None)
    again = train_weights(read_traces([Path(__file__).parents[2] / "benchmarks/training-traces"]))
    assert again.training.pairs == shipped.training.pairs
    # The loss is not convex under `max`, so another machine may end a little elsewhere.
    assert again.training.pairs_in_order == pytest.approx(shipped.training.pairs_in_order, rel=0.05)


def test_the_sample_opens():
    assert load_weights(Path(__file__).parents[2] / "docs/samples/weights.json").training.pairs == 1


@pytest.mark.parametrize(
    ("document", "problem"),
    [
        ({"format": 2, "weights": {}}, "format"),
        ({"weights": {"goal_length": 1}}, "'goal_length' is not a feature"),
        ({"weights": {"goal_len": math.nan}}, "finite"),
        ([], "object"),
        (None, "Cannot read"),
    ],
)
def test_bad_weights(tmp_path, document, problem):
    if document is not None:
        (tmp_path / "w.json").write_text(json.dumps(document), encoding="utf-8-sig")
    with pytest.raises(QuarryError, match=problem):
        load_weights(tmp_path / "w.json")
