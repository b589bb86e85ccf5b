from quarry_ci.model_trial import try_model
from quarry_ci.settings import Settings
from tests.support.model_server import ModelServer, failure, in_turn, reasoning

PROOF = "[TARGET] induction n; intros; simpl; auto. [END]"


def test_the_trial_gives_the_tokens_and_what_to_change():
    with ModelServer(None, refuse=lambda body: reasoning(6000, PROOF, body)) as server:
        trial = try_model(Settings(**server.settings, max_output_tokens=4096, max_requests=0))
    assert trial.is_proved
    assert "2 model requests" in trial.account
    assert "(10,096 of reasoning)" in trial.account
    assert "raise `max_output_tokens`" in trial.account


def test_to_answer_is_not_enough():
    with ModelServer(in_turn("OK")) as server:
        trial = try_model(Settings(**server.settings))
    assert (trial.is_proved, "exactly one [TARGET]" in trial.account) == (False, True)


def test_a_bad_key_is_named():
    with ModelServer(in_turn(failure(401))) as server:
        trial = try_model(Settings(**server.settings))
    assert (trial.is_proved, "OPENAI_API_KEY" in trial.account, len(server.requests)) == (False, True, 1)
