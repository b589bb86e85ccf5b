"""When GitHub says no, fails or pages, no proof is lost and nothing is posted twice."""

from pathlib import Path

from tests.github.hub import Fault, Hub
from tests.github.workflow import EASY, Workflow, apply_diff_in, apply_patch, assert_proved, pushed


def test_a_protected_branch_gets_a_review(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY})
    hub.protect("topic")

    run = workflow.run(pushed(pull), delivery="commit")

    assert run.outputs["commit"] == ""
    assert "branch protection" in hub.bot_comments()[0]
    assert_proved(hub.accept(hub.review_comments), "New.v", "easy")


def test_a_push_at_the_last_moment_is_not_overwritten(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY})
    hub.interludes.append(("git-receive-pack", lambda: hub.commit("topic", {"mine.txt": "kept"})))

    run = workflow.run(pushed(pull), delivery="commit")

    assert hub.read("topic", "mine.txt") == "kept"
    assert run.outputs["commit"] == hub.tip("topic")
    assert_proved(hub.check_out("topic"), "New.v", "easy")


def test_a_read_only_token_leaves_the_summary_and_names_each_permission(hub: Hub, workflow: Workflow) -> None:
    hub.permissions = {"contents": "read", "pull_requests": "read"}
    pull = hub.open_pull("topic", {"New.v": EASY})

    run = workflow.run(pushed(pull), delivery="commit")

    push, review, comment = run.commands
    assert "contents: write" in push and "pull-requests: write" in review and "pull-requests: write" in comment
    assert_proved(apply_patch(hub, hub.head(pull), Path(run.outputs["patch"])), "New.v", "easy")
    assert_proved(apply_diff_in(hub, hub.head(pull), run.summary), "New.v", "easy")


def test_a_refused_review_becomes_a_diff(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY})
    hub.interludes.append(("POST .*/reviews", lambda: hub.files_without_patch.add("New.v")))

    workflow.run(pushed(pull))

    [comment] = hub.bot_comments()
    assert "Line could not be resolved" in comment
    assert_proved(apply_diff_in(hub, hub.head(pull), comment), "New.v", "easy")


def test_outages_and_rate_limits_post_nothing_twice(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY})
    hub.faults = [
        Fault("POST .*/reviews", 502, after=True),
        Fault("POST .*/comments", 502, after=True),
        Fault("GET .*/files", 429, headers={"Retry-After": "0"}),
        Fault("GET .*/compare", 403, "You have exceeded a secondary rate limit", {"Retry-After": "0"}, times=2),
    ]

    run = workflow.run(pushed(pull))

    assert not any(fault.times for fault in hub.faults)
    assert (len(hub.reviews), len(hub.bot_comments()), run.commands) == (1, 1, [])


def test_later_pages_are_read_and_only_the_own_comment_is_edited(hub: Hub, workflow: Workflow) -> None:
    hub.token_owner = {"login": "machine-user", "type": "User"}
    hub.files_without_patch.add("Z.v")
    pull = hub.open_pull("topic", {**{f"{n}.txt": str(n) for n in range(101)}, "Z.v": EASY})
    imitation = "<!-- quarry-ci report  -->\nNot the bot's."
    for _ in range(101):
        hub.add_comment(pull.number, imitation, {"login": "guest", "type": "User"})

    workflow.run(pushed(pull))
    [comment] = hub.bot_comments()
    hub.comments[-1]["body"] = imitation
    workflow.run(pushed(pull))

    assert [comment["body"] for comment in hub.comments[:-1]] == [imitation] * 101
    assert "easy" in hub.bot_comments()[0]
    assert not any("reviews" in request for request in hub.requests)
    assert_proved(apply_diff_in(hub, hub.head(pull), comment), "Z.v", "easy")


def test_a_proof_too_long_for_a_comment_is_in_the_patch(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY.replace("Admitted.", f"Admitted. (* {'long ' * 14000} *)")})

    run = workflow.run(pushed(pull))

    assert not hub.reviews
    assert "too long to show" in hub.bot_comments()[0]
    assert_proved(apply_patch(hub, hub.head(pull), Path(run.outputs["patch"])), "New.v", "easy")


def test_a_long_rate_limit_or_a_bad_token_is_explained(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY})
    assert "valid token" in workflow.run(pushed(pull), token="dummy-that-has-expired", expect=2).summary

    limit = {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": str(2**33)}
    hub.faults = [Fault("GET .*/compare", 403, "API rate limit exceeded", limit)]
    assert "again later" in workflow.run(pushed(pull), expect=2).summary
