from quarry_ci.search.memory import Memory
from quarry_ci.search.tree import Helper, Tree
from quarry_ci.source.grammar import Statement


def test_without_hammer_tactics_only_proofs_that_stand_alone_are_kept():
    hammered = Tree(("sauto.",), needs_hammer=True)
    memory = Memory(proved={"step": Helper(Statement("step", "", "True"), hammered)})
    memory.solved = {
        ((), "plain"): Tree(("auto.",)),
        ((), "hammered below"): Tree(("intros.",), (hammered,)),
        ((), "names a helper"): Tree(("apply step.",)),
        (("step",), "assumes a helper"): Tree(("auto.",)),
    }
    after = memory.without_hammer_tactics()
    assert (list(after.solved), after.proved, after.hammer_tactics) == ([((), "plain")], {}, False)
