"""The grammar of `/quarry` comments."""

import re
import shlex
from dataclasses import dataclass

from quarry_ci.github.inputs import Inputs

MAX_HINT = 2000


@dataclass(frozen=True)
class Prove:
    names: tuple[str, ...] = ()  # none: every hole
    timeout: int | None = None
    requests: int | None = None
    hint: str = ""
    fixes: bool = False  # it is about the broken proofs, and not the admitted ones


@dataclass(frozen=True)
class Help:
    complaint: str = ""  # never quotes the comment, so it needs no escaping


def parse_command(body: str) -> Prove | Help | None:
    """Only a comment that begins with `/quarry` is a command, so quoting one does not repeat it."""
    first, _, rest = body.strip().partition("\n")
    if not re.match(r"/quarry(\s|$)", first):
        return None
    first, *hint = re.split(r"\shint[:=]", first, maxsplit=1)
    lexer = shlex.shlex(first.replace("`", '"'), posix=True)
    # A prime and `#2` belong to a lemma's name.
    lexer.whitespace_split, lexer.quotes, lexer.commenters = True, '"', ""
    lexer.whitespace += ","
    try:
        words = list(lexer)[1:]
    except ValueError:
        return Help("A quotation mark is not closed.")
    if words[:1] not in (["prove"], ["fix"]):
        return Help() if words in ([], ["help"]) else Help("The commands are `prove`, `fix` and `help`.")

    budget: dict[str, int] = {}
    for word in words[1:]:
        if match := re.fullmatch(r"(timeout|requests)=([0-9]{1,9})", word):
            budget[match[1]] = int(match[2])
        elif "=" in word:
            return Help("A budget is `timeout=SECONDS` or `requests=NUMBER`, in whole numbers.")
    if budget.get("timeout") == 0:
        return Help("`timeout` must be at least one second.")
    return Prove(
        names=tuple(word for word in words[1:] if "=" not in word),
        timeout=budget.get("timeout"),
        requests=budget.get("requests"),
        hint="\n".join([*hint, rest]).strip().removeprefix("hint:").strip()[:MAX_HINT],
        fixes=words[0] == "fix",
    )


def help_text(command: Help, inputs: Inputs) -> str:
    return f"""{command.complaint}

| Comment | Effect |
|---|---|
| `/quarry prove` | Try every admitted lemma, those of this pull request first |
| `/quarry prove rev_app Lists.map_id` | Try these, by plain or qualified name |
| `/quarry prove theories/Lists.v:rev_app` | Try the lemma of that file |
| `/quarry prove rev_app timeout=300` | Seconds for each lemma, up to {inputs.command_max_timeout} |
| `/quarry prove rev_app requests=32` | Model requests for each lemma, up to {inputs.command_max_requests} |
| `/quarry prove rev_app hint: generalize acc` | Pass the rest of the comment to the planner |
| `/quarry fix` | Mend the proofs that no longer compile; it takes names, budgets and a hint too |
| `/quarry help` | Show this |

Commands need write permission on this repository.""".lstrip()
