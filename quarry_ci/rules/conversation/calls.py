"""The tools that the model is offered, and their arguments, which may be anything."""

from dataclasses import dataclass

from quarry_ci.model.messages import Json, Tool


class BadCall(Exception):
    """Its message goes back to the model."""


def _tool(name: str, description: str, required: tuple[str, ...], /, **properties: Json) -> Tool:
    return Tool(name, description, {"type": "object", "properties": properties, "required": list(required)})


def _text(description: str) -> Json:
    return {"type": "string", "description": description}


def _texts(description: str) -> Json:
    return {"type": "array", "items": {"type": "string"}, "description": description}


_GOAL = {"type": "integer", "description": "The goal's number."}
SEARCH = _tool(
    "search",
    "Lists the lemmas in scope that match a pattern, a part of a name, or both.",
    (),
    pattern=_text("A constant, or a term with holes that the statement contains: `rev (_ ++ _)`, `?x + 0 = ?x`."),
    name=_text("Parts of the name, separated by spaces: `rev app`."),
)
SHOW = _tool(
    "show",
    "Prints a definition, a tactic, a notation, a lemma with its proof if that is in the project, or a goal.",
    ("name",),
    name=_text("A name, a notation's symbol such as `++`, or a goal's number."),
)
RUN = _tool(
    "run",
    "Runs tactics on a goal. Gives the goals that they leave, and the error if one fails.",
    ("goal", "tactics"),
    goal=_GOAL,
    tactics=_text("Sentences, each with its dot. They may use helper lemmas by name."),
)
AUTOMATE = _tool(
    "automate",
    "Hands a goal to a proof search, and then to CoqHammer if that is there.",
    ("goal",),
    goal=_GOAL,
    using=_texts("The names of helper lemmas that it should use."),
)
LEMMA = _tool(
    "lemma",
    "States a helper lemma. It is tested on small values, and becomes a goal. It sees the section's variables, but "
    "not those of any goal.",
    ("statement",),
    statement=_text("`Lemma a_telling_name : forall ..., ... .`"),
)
REFUTE = _tool(
    "refute",
    "Only if the lemma itself is false. With its statement as the hypothesis `H`, section variables included, and "
    "your values put in, `False` must follow.",
    (),
    values=_texts("For the statement's variables, by name: `n := 3`."),
    tactics=_text("A script that proves `False` from `H`. Without it, computation is tried."),
)


@dataclass(frozen=True, slots=True)
class Arguments:
    values: Json

    def text(self, name: str, *, required: bool = True) -> str:
        value = self.values.get(name)
        if not isinstance(value, str | int | None) or (required and value in (None, "")):
            raise BadCall(f"`{name}` must be a string.")
        return "" if value is None else str(value).strip()

    def texts(self, name: str) -> list[str]:
        value = self.values.get(name) or []
        items = [value] if isinstance(value, str) else value
        if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
            raise BadCall(f"`{name}` must be a list of strings.")
        return [item.strip() for item in items]

    def number(self, name: str) -> int:
        text = str(self.values.get(name))
        if not (text.isascii() and text.isdigit() and len(text) < 9):
            raise BadCall(f"`{name}` must be a goal's number.")
        return int(text)


def clipped(text: str, size: int) -> str:
    """Its middle goes: a goal ends in its conclusion, and an error in its cause."""
    if len(text) <= size:
        return text
    return f"{text[: size // 2]}\n[{len(text) - size:,} characters are left out]\n{text[-size // 2 :]}"
