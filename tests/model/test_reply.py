from contextlib import suppress

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from quarry_ci.model.reply import BadReply, Reply, Statement, parse_reply
from quarry_ci.source.grammar import check_statement, check_tactic
from quarry_ci.source.lexer import split_sentences

PLAN = Reply((Statement("h", "(n : nat)", "n + 0 = n"),), ("split.", "-", "apply h.", "-", "auto."))
LEMMA = "Lemma h (n : nat) : n + 0 = n."
SCRIPT = "split.\n- apply h.\n- auto."


@pytest.mark.parametrize(
    "text",
    [
        f"[LEMMA]\n{LEMMA}\n[END]\n[TARGET]\n{SCRIPT}\n[END]",
        f"[LEMMA] {LEMMA} [END] [TARGET] {SCRIPT} [END]",
        f"[LEMMA]\r\n{LEMMA}\r\nProof. Admitted.\r\n[END]\r\n[TARGET]\r\nProof.\r\n{SCRIPT}\r\nQed.\r\n[END]\r\n",
        f"Sure. Let us go.\n```coq\n[LEMMA]\n{LEMMA}\n[END]\n[TARGET]\n{SCRIPT}\n[END]\n```\nThat's (* all",
        f"**[LEMMA]**\nWe need:\n```coq\n{LEMMA}\n```\nEasy.\n**[END]**\n### [TARGET]\n```\n{SCRIPT}\n```\n[END]",
        f"I give one [LEMMA] and a [TARGET]/[END] block.\n[LEMMA]\n`{LEMMA}`\n[END]\nThen: [TARGET] {SCRIPT} [END]",
        f"[TARGET]\nHere is the proof:\n{SCRIPT}\n[/TARGET]\n[LEMMA]\n{LEMMA}\n[/LEMMA]\nThe [TARGET] uses it.",
        f"[LEMMA]\n(* Axiom x : False. *) {LEMMA}\n[TARGET]\n(* a (* b *) *) {SCRIPT} (* Qed. *)\n```\n[END]",
    ],
)
def test_the_same_plan_in_many_guises(text):
    assert parse_reply(text) == PLAN


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("I cannot.", "exactly one"),
        ("[TARGET] auto. [END]\n[TARGET] lia. [END]", "exactly one"),
        ("[TARGET]\nauto.", "cut short"),
        ("[TARGET] Proof. Qed. [END]", "no tactic"),
        ("[TARGET] Admitted. [END]", "`Admitted` is a command"),
        ("[TARGET] admit. [END]", "gives up"),
        ("[TARGET] auto. Qed. Axiom x : False. [END]", "`Qed` is a command"),
        ("[TARGET] Proof using All. auto. [END]", "`Proof` is a command"),
        ("[TARGET] Lemma other : True. auto. [END]", "`Lemma` is a command"),
        ("[TARGET] auto. (* open [END]", "comment"),
        ("[TARGET] Esimpl. [END]", "Esimpl"),
        ("[LEMMA] Axiom x : False. [END] [TARGET] auto. [END]", "begins with `Lemma`"),
        (f"[LEMMA] {LEMMA} Require Import Lia. [END] [TARGET] auto. [END]", "Require"),
        (f"[LEMMA] {LEMMA} Proof. auto. Qed. [END] [TARGET] auto. [END]", "only a statement"),
        (f"[LEMMA] {LEMMA} {LEMMA} [END] [TARGET] auto. [END]", "same name"),
        ("".join(f"[LEMMA] Lemma h{n} : True. [END]" for n in range(17)) + "[TARGET] auto. [END]", "more than 16"),
        ("[TARGET]" + " auto." * 1001 + " [END]", "more than 1000"),
        ("[TARGET]" + "(* " * 2000 + " [END]", "nested"),
        ("x" * 200_001, "longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_replies(text, reason):
    with pytest.raises(BadReply, match=reason):
        parse_reply(text)


def test_known_tactics_and_plain_admits_are_let_in_on_request():
    reply = parse_reply("[TARGET] Esimpl. - admit . [END]", {"Esimpl"}, allow_admit=True)
    assert reply.script == ("Esimpl.", "-", "admit.")
    for script in ("split; admit.", "all: admit.", "give_up.", "admit. Admitted."):
        with pytest.raises(BadReply):
            parse_reply(f"[TARGET] {script} [END]", allow_admit=True)


TACTICS = st.sampled_from(["auto.", "-", "++", "{", "}", "2: {", "split; [lia | ..].", 'idtac "a.b".', "exact x.(f)."])
GAPS = st.sampled_from([" ", "\n", "\r\n\t", " (* Qed. *) ", '\n(* (* "*)" *) *)\n'])
COMMANDS = st.sampled_from(["Axiom x : False.", "Require Import Lia.", "Admitted.", "1: Check I.", "Time auto."])
SCRIPTS = st.lists(st.tuples(TACTICS, GAPS), min_size=1, max_size=8)
NOISE = st.sampled_from(["(*", "*)", '"', ".", ". ", "..", "`", "```", "\n", " ", "[END]", "[LEMMA]", "Lemma a :", "x"])


def target(parts):
    return "[TARGET]\n" + "".join(sentence + gap for sentence, gap in parts) + "[END]"


@seed(1)
@settings(database=None, deadline=None)
@given(SCRIPTS)
def test_a_script_comes_back_as_it_was_written(parts):
    assert parse_reply(target(parts)).script == tuple(sentence for sentence, _ in parts)


@seed(2)
@settings(database=None, deadline=None)
@given(SCRIPTS, COMMANDS, st.integers(0, 8))
def test_a_command_anywhere_rejects_the_reply(parts, command, place):
    with pytest.raises(BadReply):
        parse_reply(target([*parts[:place], (command, " "), *parts[place:]]))


@seed(3)
@settings(database=None, deadline=None, max_examples=400)
@given(st.lists(st.one_of(TACTICS, TACTICS, GAPS, GAPS, COMMANDS, NOISE, st.text(max_size=2)), max_size=8))
def test_whatever_is_accepted_is_inside_the_grammar_and_splits_the_same_way_again(pieces):
    with suppress(BadReply):
        reply = parse_reply(f"[TARGET]\n{''.join(pieces)}\n[END]")
        assert not any(map(check_tactic, reply.script))
        assert not any(check_statement(str(lemma)) for lemma in reply.lemmas)
        assert tuple(sentence.text for sentence in split_sentences("\n".join(reply.script))) == reply.script
