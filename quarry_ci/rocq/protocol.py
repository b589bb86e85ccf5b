"""The XML that `coqidetop` speaks. Replies have no root element, so they are cut with patterns."""

import re
from dataclasses import dataclass
from functools import lru_cache

from quarry_ci.rocq.goals import Goal, Goals, Hypothesis
from quarry_ci.rocq.tokens import split_outside

END_OF_REPLY = b"</value>"
INIT = '<call val="Init"><option val="none"/></call>'

_TAG = re.compile(r"<[^>]*>")
_STATE = re.compile(r'<state_id val="(\d+)"')
_MESSAGE = re.compile(r'<message_level val="(?:notice|info)"/>(.*?)</message>', re.S)
_LIST_TAG = re.compile(r"<list/>|</?list>")
_OPEN_BINDER = re.compile(r"(?:\b(?:forall|exists|fun)|[∀∃λ]) [\w' ]+$")
_DECLARATION = re.compile(r"([^:]+?) :(=?) (.*)", re.S)
_ENTITIES = (("&nbsp;", " "), ("&lt;", "<"), ("&gt;", ">"), ("&apos;", "'"), ("&quot;", '"'), ("&amp;", "&"))


def _string(text: str) -> str:
    return "<string>" + text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;") + "</string>"


def add(sentence: str, state: int) -> str:
    return (
        f'<call val="Add"><pair><pair><pair><pair>{_string(sentence)}<int>-1</int></pair>'
        f'<pair><state_id val="{state}"/><bool val="true"/></pair></pair><int>0</int></pair>'
        "<pair><int>0</int><int>0</int></pair></pair></call>"
    )


def edit_at(state: int) -> str:
    return f'<call val="Edit_at"><state_id val="{state}"/></call>'


def query(command: str, state: int) -> str:
    asked = f'<pair>{_string(command)}<state_id val="{state}"/></pair>'
    return f'<call val="Query"><pair><route_id val="1"/>{asked}</pair></call>'


def subgoals(*, focused: bool, others: bool) -> str:
    """Runs what was added. Printing goals costs more than most tactics, so ask only for those needed."""
    flags = "".join(f'<bool val="{str(flag).lower()}"/>' for flag in (focused, others, focused, others))
    return f'<call val="Subgoals"><goal_flags><string>full</string>{flags}</goal_flags></call>'


def plain(xml: str) -> str:
    text = _TAG.sub("", xml)
    for entity, character in _ENTITIES:
        text = text.replace(entity, character)
    return text


@dataclass(frozen=True, slots=True)
class Reply:
    feedback: str
    value: str

    @classmethod
    def parse(cls, raw: bytes) -> "Reply":
        feedback, mark, value = raw.decode(errors="replace").rpartition("<value ")
        return cls(feedback, mark + value)

    @property
    def good(self) -> bool:
        return self.value.startswith('<value val="good"')

    @property
    def state(self) -> int | None:
        found = _STATE.search(self.value)
        return int(found[1]) if found else None

    @property
    def error(self) -> str:
        return "" if self.good else plain(self.value).strip() or "The prover gave no reason."

    def messages(self) -> list[str]:
        return [plain(message) for message in _MESSAGE.findall(self.feedback)]

    def goals(self) -> Goals | None:
        """None outside a proof."""
        if "<goals>" not in self.value:
            return None
        groups: list[list[str]] = []
        depth = 0
        for piece in self.value.split("</goal>"):
            between, is_goal, goal = piece.partition("<goal>")
            for tag in _LIST_TAG.findall(between):
                if depth == 0:
                    groups.append([])
                depth += (tag == "<list>") - (tag == "</list>")
            if is_goal:
                groups[-1].append(goal)
        focused, unfocused, shelved, given_up = groups
        return Goals(tuple(map(_goal, focused)), len(unfocused), len(shelved), len(given_up))


def _goal(xml: str) -> Goal:
    *context, conclusion = [part.rpartition("<richpp>")[2] for part in xml.split("</richpp>")[:-1]]
    hypotheses = [hypothesis for line in context for hypothesis in _declared(line)]
    return Goal(tuple(hypotheses), _on_one_line(conclusion))


@lru_cache(maxsize=1024)
def _on_one_line(xml: str) -> str:
    return " ".join(plain(xml).split())


@lru_cache(maxsize=4096)
def _declared(xml: str) -> tuple[Hypothesis, ...]:
    return parse_hypotheses(plain(xml))


def parse_hypotheses(line: str) -> tuple[Hypothesis, ...]:
    """`x, y : nat` or `z := x + 1 : nat`."""
    found = _DECLARATION.match(" ".join(line.split()))
    if not found:
        return ()
    body, type_ = "", found[3]
    if found[2]:
        body, type_ = _body_and_type(type_)
    return tuple(Hypothesis(name, type_, body) for name in found[1].split(", "))


def _body_and_type(text: str) -> tuple[str, str]:
    """Parted at the last colon that belongs to no binder."""
    parts = split_outside(text, " : ")
    cut = next((n for n in range(len(parts) - 1, 0, -1) if not _OPEN_BINDER.search(parts[n - 1])), len(parts) - 1)
    return " : ".join(parts[:cut]), " : ".join(parts[cut:])
