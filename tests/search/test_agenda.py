from quarry_ci.leaves.tactic_search import list_libraries
from quarry_ci.planners.builtin import BuiltinPlanner
from quarry_ci.search.agenda import Agenda, Clock
from quarry_ci.search.rounds import Means
from quarry_ci.settings import Settings


def planned(model=None, outlines=1):
    agenda = Agenda(Clock())
    agenda.plan([object() for _ in range(outlines)], Settings(), Means(True, True, model, None), 60.0)
    return agenda


def ends(model):
    return [(turn.round.name, turn.ends_at) for turn in planned(model).waiting]


def crowds(agenda):
    """What runs at each moment, with any number of workers, if rounds end in the order in which they began."""
    while agenda.waiting:
        while turn := agenda.next(quick_only=False):
            agenda.waiting.remove(turn)
            agenda.running.append(turn)
        yield list(agenda.running)
        agenda.running.pop(0)


def test_the_rounds_before_the_model_leave_it_half_the_time():
    turns = ends(BuiltinPlanner())
    before = turns[: turns.index(("the model", 60.0))]
    assert {end for _, end in before} == {30.0}


def test_without_a_model_every_round_may_use_all_the_time():
    assert {end for _, end in ends(None)} == {60.0}


def test_workers_share_a_hole_but_never_a_search_or_the_helper_lemmas():
    moments = [[turn.round.effort for turn in crowd if turn.round.effort] for crowd in crowds(planned())]
    assert max(map(len, moments)) == 3
    for efforts in moments:
        leaves = [{leaf.name for leaf in effort.at_root + effort.below} for effort in efforts]
        searching = [names for names, effort in zip(leaves, efforts, strict=True) if "search" in names]
        assert sum("simplify" in names for names in leaves) <= 1
        assert sum(effort.planner is not None for effort in efforts) <= 1
        # Listing lemmas goes by the search's name, and leaves its graph alone.
        assert len(searching) <= 1 + any(leaf.close is list_libraries for e in efforts for leaf in e.at_root)


def test_no_worker_asks_the_model_before_the_cheaper_searches_have_ended():
    agenda = planned(BuiltinPlanner())
    names = [turn.round.name for turn in agenda.waiting]
    cheaper = [turn for turn in agenda.waiting[: names.index("the model")] if not turn.round.hammer]
    crowd = next(crowd for crowd in crowds(agenda) if any(turn.round.name == "the model" for turn in crowd))
    assert not [turn for turn in cheaper if turn.round.effort and any(turn is t for t in crowd + agenda.waiting)]


def test_workers_stay_on_one_outline():
    assert {len({id(turn.outline) for turn in crowd}) for crowd in crowds(planned(outlines=2))} == {1}
