"""What can be compared: each method is a few settings."""

from collections.abc import Mapping

from quarry_ci.errors import QuarryError
from quarry_ci.settings import PAPER, Settings

BASELINE = "hammer"
_PAPER = {**PAPER, "preset": "paper"}
METHODS: Mapping[str, Mapping[str, object]] = {
    BASELINE: {**_PAPER, "planner": "none", "unhammer": False},
    "keyless": {"planner": "builtin"},
    "default": {"planner": "auto"},
    "paper": _PAPER,
    "no-ranking": {**_PAPER, "ranking": False},
    "no-hammer": {**_PAPER, "leaves": ()},
    "root-hammer": {**_PAPER, "hammer_at": "root"},
    "whole-proofs": {**_PAPER, "leaves": (), "prompt": "whole", "depth": 1, "samples": 60},
    "repair": {**_PAPER, "leaves": ("repair",), "feedback": True},
}


def settings_for(method: str, given: Settings) -> Settings:
    """All methods get the same time and requests, and the same time for a call of CoqHammer if that is given."""
    if method not in METHODS:
        raise QuarryError(f"There is no method {method}.", f"Choose from {', '.join(METHODS)}.")
    changes = {**METHODS[method], "timeout": given.timeout, "max_requests": given.max_requests}
    if "hammer_timeout" in given.model_fields_set:
        changes["hammer_timeout"] = given.hammer_timeout
    if method == BASELINE:
        changes["hammer_timeout"] = given.timeout
    if method == "keyless" and given.planner == "none":
        changes["planner"] = "none"
    settings = given.model_copy(update=changes)
    (settings.model_copy(update={"planner": "llm"}) if method == "default" else settings).require_model()
    return settings
