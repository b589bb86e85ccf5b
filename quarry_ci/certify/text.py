"""What an edit may say, judged from its text alone. It trusts neither the search nor a result file."""

import re
from collections import Counter
from collections.abc import Sequence

from quarry_ci.rocq.hammer import SEARCHING
from quarry_ci.rocq.imports import IMPORTS
from quarry_ci.source.edits import Edit, apply_edits, edited_slice
from quarry_ci.source.grammar import check_statement, check_tactic, mentions_admit, parse_statement
from quarry_ci.source.hole import Hole
from quarry_ci.source.lexer import lex
from quarry_ci.source.tactics import PROJECT_TACTICS

_IMPORT = re.compile(r"(?:From\s+\S+\s+)?Require\b")
_CLOSERS = ("Qed.", "Defined.")
_USING = r" using(?: [^\W\d][\w']*)*"
_SEARCHING = re.compile(rf"(?:^|[;\[|:(]|\b(?:by|now|try))\s*({'|'.join(sorted(SEARCHING))})\b(?!')")


class Breach(Exception):
    """The edit breaks a rule; the message says which."""


def import_edit(hole: Hole, sentence: str) -> Edit:
    """After the imports at the top of the file, so that all its holes share one."""
    document = hole.document
    first = min(proof.outer_start for proof in document.proofs)
    imports = [found for found in document.sentences[:first] if _IMPORT.match(found.code)]
    if imports:
        return Edit(imports[-1].end, imports[-1].end, document.newline + sentence)
    start = int(document.text.startswith("\ufeff"))
    return Edit(start, start, sentence + document.newline)


def own_edits(hole: Hole, edits: Sequence[Edit]) -> list[Edit]:
    """Without the imports that all holes of a file share."""
    shared = [import_edit(hole, sentence) for sentence in IMPORTS]
    return [edit for edit in edits if edit not in shared]


def helper_text(hole: Hole, edits: Sequence[Edit]) -> str:
    return "".join(edit.text for edit in own_edits(hole, edits) if edit.end <= hole.start)


def proof_text(hole: Hole, edits: Sequence[Edit]) -> str:
    """All that follows the statement, or that stands for `Admit Obligations`."""
    in_proof = [edit for edit in own_edits(hole, edits) if edit.end > hole.start]
    return edited_slice(hole.document.text, hole.proof_start, hole.end, in_proof)


def check_text(hole: Hole, edits: Sequence[Edit]) -> None:
    document = hole.document
    nested = (proof for proof in document.proofs if proof.depth and proof.statement in hole.proof.body)
    inner = [(document.sentences[proof.statement].start, document.sentences[proof.closer].end) for proof in nested]
    for edit in own_edits(hole, edits):
        is_helper = edit.start == edit.end == hole.start
        if not is_helper and not (hole.proof_start <= edit.start <= edit.end <= hole.end and edit.start < hole.end):
            raise Breach("The edit changes the statement, or something outside the hole.")
        if any(edit.start < end and start < edit.end for start, end in inner):
            raise Breach("The edit changes a proof that is nested in the hole.")
    try:
        apply_edits(hole.document.text, edits)
    except ValueError as error:
        raise Breach(str(error)) from error
    _check_helpers(hole, helper_text(hole, edits))
    (_check_obligations if hole.admits_obligations else _check_proof)(hole, proof_text(hole, edits))


def _sentences(hole: Hole, text: str) -> list[str]:
    lexed = lex(text, hole.document.dotted_tokens)
    if not lexed.complete:
        raise Breach("The edit ends in the middle of a sentence, a comment or a string.")
    return [sentence.code for sentence in lexed.sentences]


def _check_helpers(hole: Hole, text: str) -> None:
    if text and not text[-1].isspace():
        raise Breach("The helper lemmas run into the statement.")
    sentences = iter(_sentences(hole, text))
    for statement in sentences:
        if reason := check_statement(statement):
            raise Breach(f"`{statement}` may not stand above the lemma: {reason}.")
        # It would hide that name from the statement, or from what follows.
        if re.search(rf"(?<![\w']){(name := parse_statement(statement).name)}(?![\w'])", hole.document.text):
            raise Breach(f"A helper lemma takes the name {name}, which the file uses.")
        if not re.fullmatch(rf"Proof(?:{_USING})?\.", next(sentences, "")):
            raise Breach("A helper lemma has no `Proof` line.")
        for sentence in sentences:
            if sentence == "Qed.":
                break
            _check_tactic(sentence)
        else:
            raise Breach("A helper lemma does not end in `Qed`.")


def _check_proof(hole: Hole, text: str) -> None:
    if not text.endswith(_CLOSERS) or (sentences := _sentences(hole, text))[-1] not in _CLOSERS:
        raise Breach("The proof does not end in `Qed` or `Defined`.")
    if not text[0].isspace():
        raise Breach("The proof runs into the statement.")
    header = hole.header.code if hole.header else "Proof."
    if header in (sentences[0], re.sub(_USING + r"?(?= with\b|\s*\.)", "", sentences[0], count=1)):
        del sentences[0]
    elif hole.header:
        raise Breach("The `Proof` line was changed.")
    authors = Counter(sentence.code for sentence in hole.script)
    nested = Counter(sentence.code for sentence in hole.nested)
    for sentence in sentences[:-1]:
        # What a nested proof gives up is its own affair. The kernel says whether this one rests on it.
        if nested[sentence] > 0:
            nested[sentence] -= 1
            authors[sentence] -= 1
        elif mentions_admit(sentence):
            raise Breach("The proof gives up a goal.")
        elif authors[sentence] > 0:
            authors[sentence] -= 1
        else:
            _check_tactic(re.sub(r"\.\.\.$", ".", sentence.removeprefix("Time ")))


def _check_obligations(hole: Hole, text: str) -> None:
    """Whether they are all there is for the kernel to say."""
    if not (text.startswith(hole.opening) and text.endswith(_CLOSERS)):
        raise Breach(f"The proofs do not begin with `{hole.opening[0]}` and end in `Qed` or `Defined`.")
    sentences = iter(_sentences(hole, text))
    for opening in sentences:
        if opening not in hole.opening:
            raise Breach(f"`{opening}` may not stand between obligations.")
        for sentence in sentences:
            if sentence in _CLOSERS:
                break
            _check_tactic(sentence)
        else:
            raise Breach("An obligation does not end in `Qed` or `Defined`.")


def _check_tactic(sentence: str) -> None:
    if reason := check_tactic(sentence, PROJECT_TACTICS):
        raise Breach(f"`{sentence}` may not stand in a proof: {reason}.")
    if found := _SEARCHING.search(sentence):
        raise Breach(f"`{found[1]}` may not stay in a file.")
