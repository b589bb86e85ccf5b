"""What goes to the model and what comes back."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

Json = Mapping[str, object]


@dataclass(frozen=True, slots=True)
class Tool:
    name: str
    description: str
    parameters: Json  # a schema


@dataclass(frozen=True, slots=True)
class Call:
    id: str
    name: str
    arguments: str  # JSON, if the model got it right

    @property
    def values(self) -> Json | None:
        try:
            values = json.loads(self.arguments)
        except (ValueError, RecursionError):
            return None
        return values if isinstance(values, dict) else None


@dataclass(frozen=True, slots=True)
class Message:
    role: str  # "system", "user", "assistant" or "tool"
    content: str
    call_id: str = ""  # that a tool's message answers
    # The model's own turn as its server wrote it. Servers refuse calls that come back without their signed reasoning.
    verbatim: tuple[Json, ...] = ()


@dataclass(frozen=True, slots=True)
class Answer:
    text: str = ""
    problem: str = ""  # why there is neither text nor a call
    overflow: bool = False  # the prompt was too long; a shorter one may do
    cut_short: bool = False  # the output cap ended the reply
    has_more_room: bool = False  # and the next request gets a higher one
    calls: tuple[Call, ...] = ()
    verbatim: tuple[Json, ...] = field(default=(), repr=False)  # only for the server that it came from
