"""What goes to the model and what comes back."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Message:
    role: str  # "system", "user" or "assistant"
    content: str


@dataclass(frozen=True, slots=True)
class Answer:
    text: str = ""
    problem: str = ""  # why there is no text
    overflow: bool = False  # the prompt was too long; a shorter one may do
    cut_short: bool = False  # the output cap ended the reply
