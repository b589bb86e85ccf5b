"""A conversation and its tools, as each of the two APIs takes them."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from quarry_ci.model.messages import Json, Message, Tool


def for_chat(messages: Sequence[Message], tools: Sequence[Tool], effort: str | None) -> dict[str, Any]:
    def turn(message: Message) -> Json:
        return _plain(message) | ({"tool_call_id": message.call_id} if message.call_id else {})

    return {
        "messages": [item for message in messages for item in message.verbatim or [turn(message)]],
        **({"tools": [{"type": "function", "function": asdict(tool)} for tool in tools]} if tools else {}),
        **({"reasoning_effort": effort} if effort else {}),
    }


def for_responses(messages: Sequence[Message], tools: Sequence[Tool], effort: str | None) -> dict[str, Any]:
    """The provider is asked to keep nothing, so the reasoning between calls travels with the conversation."""

    def turn(message: Message) -> Json:
        result = {"type": "function_call_output", "call_id": message.call_id, "output": _plain(message)["content"]}
        return result if message.call_id else _plain(message)

    functions = [{"type": "function", **asdict(tool), "strict": False} for tool in tools]
    return {
        "input": [item for message in messages for item in message.verbatim or [turn(message)]],
        "store": False,
        **({"tools": functions, "include": ["reasoning.encrypted_content"]} if tools else {}),
        **({"reasoning": {"effort": effort}} if effort else {}),
    }


def _plain(message: Message) -> dict[str, str]:
    """Source that is not UTF-8 is held with lone surrogates."""
    return {"role": message.role, "content": message.content.encode(errors="replace").decode()}
