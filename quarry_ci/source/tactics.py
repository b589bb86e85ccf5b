"""The sentences of a proof script."""

import re
from collections.abc import Container

from quarry_ci.source.grammar import check_tactic
from quarry_ci.source.lexer import Sentence

BULLET = re.compile(r"-+|\++|\*+")
MAX_TACTIC_LENGTH = 300
_SELECTOR = re.compile(r"(?:all|[\d,\s-]+)\s*:\s*")
_START = re.compile(r"[\w(]")
_CONTROL = re.compile(r"(?:(?:Time|Timeout\s+\d+|Info\s+\d+)\s+)*")
# These act on the old script's goals, or ask about them.
_ABOUT_GOALS = re.compile(
    r"(?:Focus|Unfocus|Unfocused|Restart|Undo|Show|Guarded|Validate|Grab|Existential|Fail|Succeed"
    r"|Check|Search\w*|Compute|Eval|About|Print)\b"
)


class _AnyName:
    def __contains__(self, _: object) -> bool:
        return True


# The project's own proofs may call tactics with capitals. The grammar still refuses Rocq's commands.
PROJECT_TACTICS: Container[str] = _AnyName()


def tactic_of(sentence: Sentence) -> str | None:
    """The tactic, without its dot and goal selector, if the sentence is one that may be tried elsewhere."""
    text = " ".join(sentence.code.split())
    if not text.endswith(".") or len(text) > MAX_TACTIC_LENGTH or text == "Unshelve.":
        return None
    text = text.rstrip(". ")
    if selector := _SELECTOR.match(text):
        text = text[selector.end() :]
    return text if _START.match(text) and not text[0].isdigit() else None


def outlives_the_proof(code: str) -> bool:
    """As a hint does."""
    code = _CONTROL.sub("", code, count=1)
    is_command = re.match(r"[A-Z#]", code) and check_tactic(code.replace("...", "."), PROJECT_TACTICS)
    return bool(is_command) and not _ABOUT_GOALS.match(code)
