from quarry_ci.planners.builtin import BuiltinPlanner
from quarry_ci.search.agenda import Agenda, Clock
from quarry_ci.search.rounds import Means
from quarry_ci.settings import Settings


def ends(model):
    agenda = Agenda(Clock())
    agenda.plan([object()], Settings(), Means(True, True, model, None), 60.0)
    return [(turn.round.name, turn.ends_at) for turn in agenda.waiting]


def test_the_rounds_before_the_model_leave_it_half_the_time():
    turns = ends(BuiltinPlanner())
    before = turns[: turns.index(("the model", 60.0))]
    assert {end for _, end in before} == {30.0}


def test_without_a_model_every_round_may_use_all_the_time():
    assert {end for _, end in ends(None)} == {60.0}
