"""Questions about what the prover has defined. An answer that cannot be read is a refusal, never a guess."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.rocq.session import Outcome, Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import IDENTIFIER

PATIENCE = 600.0
WIDE = "Set Printing Width 100000."
RAW = "Set Printing All."
# Our own probes are written in Ltac, whatever the file's default is.
LTAC = 'Proof Mode "Classic".'
# Their numbers differ from one proof to the next.
_NO_UNIVERSES = "Unset Printing Universes."
_CLOSED = "Closed under the global context"
_ASSUMPTION = re.compile(rf"({IDENTIFIER.pattern})(?: :|$)")
_HARMLESS_THEORY = "Set is impredicative"
_PROBE = "quarry_probe"


class Unanswered(Exception):
    """The prover refused, or said something that is not understood."""


def must(outcome: Outcome) -> Outcome:
    if not outcome.ok:
        raise Unanswered(outcome.error)
    return outcome


@dataclass(frozen=True, slots=True)
class Signature:
    """What callers of a lemma rely on."""

    section_variables: tuple[str, ...]
    type: str  # once its sections have closed


def proof_names(session: Session, in_proof: State, written: Sequence[str]) -> tuple[str, ...]:
    """Of a mutual block, some versions tell only the first name, so the others are taken as `written`."""
    names = must(session.query(in_proof, "Show Conjectures.")).text.split()
    if not names:
        raise Unanswered("No proof is open here.")
    return tuple(dict.fromkeys([*names, *written[1:]]))


def section_variables(session: Session, state: State, name: str) -> tuple[str, ...]:
    """Those that the constant will take as arguments: all that `clear` must leave for it to make sense."""
    probe = state.then("Goal Prop.", LTAC, f"pose ({_PROBE} := @{name}); clear - {_PROBE}.")
    goals = must(session.run(probe, PATIENCE)).goals
    if not goals or not goals.focused:
        raise Unanswered(f"The section variables of {name} could not be read.")
    return tuple(h.name for h in goals.focused[0].hypotheses if h.name != _PROBE)


def outside_sections(session: Session, state: State, sections: Sequence[str]) -> State:
    if sections and session.run(settled := state.then("Admit Obligations."), PATIENCE).ok:
        state = settled
    return state.then(*(f"End {section}." for section in reversed(sections)))


def signature(session: Session, state: State, name: str, sections: Sequence[str]) -> Signature:
    """The prover elides very deep terms, so the section variables are compared as well as the type."""
    variables = section_variables(session, state, name) if sections else ()
    closed = outside_sections(session, state, sections).then(RAW, _NO_UNIVERSES)
    return Signature(variables, " ".join(must(session.query(closed, f"Check @{name}.", PATIENCE)).text.split()))


def assumptions(session: Session, state: State, name: str) -> tuple[str, ...]:
    """The axioms and admitted lemmas under a constant. A disabled check is a refusal."""
    messages = must(session.query(state.then(WIDE, _NO_UNIVERSES), f"Print Assumptions {name}.", PATIENCE)).messages
    return parse_assumptions(messages[-1] if messages else "")


def parse_assumptions(text: str) -> tuple[str, ...]:
    if text.strip() == _CLOSED:
        return ()
    names, heading = [], ""
    for line in text.splitlines():
        if line in ("Section Variables:", "Axioms:", "Theory:"):
            heading = line
        elif heading == "Axioms:" and (found := _ASSUMPTION.match(line)):
            names.append(found[1])
        elif not _is_harmless(heading, line):
            raise Unanswered(f"Print Assumptions says: {line.strip()}")
    if not heading:
        raise Unanswered("Print Assumptions said nothing.")
    return tuple(names)


def _is_harmless(heading: str, line: str) -> bool:
    """A section variable, the rest of an axiom's type, or a flag that the project chose."""
    if re.search(r"is assumed to be|relies on|unsafe hierarchy", line):
        return False
    if heading == "Axioms:":
        return line.startswith((" ", ":", "used in "))
    return heading == "Section Variables:" or (heading == "Theory:" and line.strip() == _HARMLESS_THEORY)


def full_name(session: Session, state: State, name: str) -> str | None:
    """The constant's name with its library and modules; None if it cannot be named here."""
    found = re.match(r"Constant\s+(\S+)", session.query(state, f"Locate Term {name}.").text)
    return found[1] if found else None


def loaded_libraries(session: Session, state: State) -> tuple[str, ...]:
    """Each after those that it needs."""
    listed = must(session.query(state, "Print Libraries.", PATIENCE)).text
    return tuple(line.strip() for line in listed.splitlines() if IDENTIFIER.fullmatch(line.strip()))


def library_file(session: Session, state: State, library: str) -> Path | None:
    """Its `.vo` file."""
    said = session.query(state, f"Locate Library {library}.", PATIENCE).text
    found = re.search(r"(?:loaded\s+from|bound\s+to)\s+file\s+(/.*\.vo)\s*\Z", said)
    return Path(found[1]) if found else None


def admitted_names(session: Session, state: State) -> frozenset[str]:
    """What Rocq itself remembers as `Admitted`. That leaves out the fields of sealed modules."""
    table = must(session.query(state, "Print Table Search Blacklist.", PATIENCE)).text
    # The last word has the sentence's dot.
    words = table.partition(":")[2].split()
    hidden = dict.fromkeys((*words, *(word.removesuffix(".") for word in words[-1:])))
    quoted = " ".join(f'"{word}"' for word in hidden if word and '"' not in word)
    showing = state.then("Set Search Output Name Only.", *([f"Remove Search Blacklist {quoted}."] if quoted else []))
    return frozenset(must(session.query(showing, "Search is:Conjecture.", PATIENCE)).text.split())


def proves_anything(session: Session, state: State, name: str) -> bool:
    """As `Axiom todo : forall A, A` does, which is `Admitted` by another name. Only a plain refusal means no."""
    outcome = session.query(state.then("Goal False.", LTAC), f"solve [ apply @{name}; constructor ].")
    return outcome.ok or outcome.timed_out or outcome.reply is None


def defines(session: Session, state: State, name: str) -> bool:
    return session.query(state, f"Check @{name}.").ok
