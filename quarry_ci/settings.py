"""Every setting, with its default."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, SecretStr, field_validator, model_validator

from quarry_ci.errors import QuarryError

Aggregation = Literal["max", "mean", "sum"]
LeafName = Literal["stock", "simplify", "search", "premises", "hammer", "repair"]
Effort = Literal["none", "minimal", "low", "medium", "high", "xhigh", "max"]

# Defaults that hold only with a model.
MODEL_TIMEOUT = 600.0
RUN_TOKENS = 2_000_000

# The algorithm and the numbers of the paper, with nothing that Quarry CI adds to them.
PAPER: Mapping[str, object] = {
    "planner": "llm",
    "prompt": "paper",
    "leaves": ("hammer",),
    "hammer_at": "every",
    "refute": False,
    "feedback": False,
    "salvage": False,
    "tools": False,
    "samples": 8,
    "first_samples": 8,
    "top_plans": 1,
    "depth": 5,
    "ranking": True,
    "aggregation": "max",
    "max_requests": 60,
    "timeout": 600,
    "hammer_timeout": 30,
    "request_timeout": 90,
    "context_tokens": 6000,
    "max_output_tokens": 4096,
    "temperature": 1.0,
}


def parse_shard(text: str) -> tuple[int, int]:
    """Read `I/N`, the I-th of N parts, counted from 1."""
    match = re.fullmatch(r"\s*([0-9]{1,6})\s*/\s*([0-9]{1,6})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ValueError("it should be I/N with I from 1 to N, such as 2/4")
    return int(match[1]), int(match[2])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)

    # Which holes
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    shard: str | None = None
    fix_broken: bool = False

    # The project
    build_command: str | None = None
    build_timeout: float = Field(default=3600, gt=0)
    memory_mb: int = Field(default=4096, gt=0)
    run_as: str | None = None
    cache: bool = True
    cache_mb: int = Field(default=2048, gt=0)

    # Time
    timeout: float = Field(default=60, gt=0)
    total_timeout: float | None = Field(default=None, gt=0)
    jobs: int = Field(default_factory=_cores, gt=0)

    # What is written
    accept_conditional: bool = False
    accept_hammer: bool = False
    accept_lia: bool = False

    # The search
    preset: Literal["paper"] | None = None
    planner: Literal["auto", "builtin", "llm", "none"] = "auto"
    leaves: tuple[LeafName, ...] = ("stock", "simplify", "search", "premises", "hammer")
    hammer_at: Literal["every", "root"] = "every"
    hammer_timeout: float = Field(default=30, gt=0)
    hammer_provers: int = Field(default=4, gt=0)
    unhammer: bool = True
    refute: bool = True
    depth: int = Field(default=5, ge=0)
    top_plans: int = Field(default=4, gt=0)
    ranking: bool = True
    aggregation: Aggregation = "max"
    weights: Path | None = None
    policy: Path | None = None
    trace: Path | None = None
    dense: bool = False

    # The model
    model: str | None = None
    api_key: SecretStr | None = None
    base_url: str | None = None
    api: Literal["auto", "chat", "responses"] = "auto"
    reasoning_effort: Effort | None = None
    tools: bool = True
    prompt: Literal["plan", "paper", "whole"] = "plan"
    samples: int = Field(default=8, gt=0)
    first_samples: int = Field(default=2, gt=0)
    feedback: bool = True
    salvage: bool = True
    context_tokens: int = Field(default=10_000, gt=0)
    max_output_tokens: int = Field(default=25_000, gt=0)
    output_cap_name: Literal["auto", "max_tokens", "max_completion_tokens"] = "auto"
    temperature: float | None = Field(default=None, ge=0)
    request_timeout: float = Field(default=600, gt=0)

    # Caps on the model, for each lemma and for the run
    max_requests: int = Field(default=30, ge=0)
    max_tokens: int | None = Field(default=None, ge=0)
    max_cost: float | None = Field(default=None, ge=0)
    total_max_requests: int | None = Field(default=None, ge=0)
    total_max_tokens: int | None = Field(default=None, ge=0)
    total_max_cost: float | None = Field(default=None, ge=0)
    input_price: float | None = Field(default=None, ge=0)
    cached_input_price: float | None = Field(default=None, ge=0)
    output_price: float | None = Field(default=None, ge=0)

    # Overrides of the shipped data
    prompts: Path | None = None
    templates: Path | None = None

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, given: object) -> object:
        if not isinstance(given, dict) or given.get("preset") != "paper":
            return given
        # The paper draws all its samples at once, whatever their number.
        return {**PAPER, "first_samples": given.get("samples", PAPER["samples"]), **given}

    @field_validator("shard")
    @classmethod
    def _check_shard(cls, shard: str | None) -> str | None:
        if shard is not None:
            parse_shard(shard)
        return shard

    @field_validator("api_key")
    @classmethod
    def _check_key(cls, key: SecretStr | None) -> SecretStr | None:
        # The HTTP library would quote a key that it cannot put in a header.
        if key and not re.fullmatch(r"[!-~]+", key.get_secret_value()):
            raise ValueError("it should be ASCII, without spaces or line breaks")
        return key

    @field_validator("base_url")
    @classmethod
    def _check_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
        except ValueError:
            sound = False
        if not sound:
            raise ValueError("it should be an http or https address, such as http://localhost:8000/v1")
        return url

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        if (self.max_cost is not None or self.total_max_cost is not None) and not self.has_prices:
            raise ValueError("max_cost and total_max_cost need both input_price and output_price")
        return self

    @property
    def shard_of(self) -> tuple[int, int] | None:
        """Which part of how many, counted from 1."""
        return None if self.shard is None else parse_shard(self.shard)

    @property
    def has_prices(self) -> bool:
        return self.input_price is not None and self.output_price is not None

    @property
    def has_model(self) -> bool:
        """A local server needs no key, so its address will do instead."""
        return bool(self.model and (self.api_key or self.base_url))

    @property
    def timeout_with_model(self) -> float:
        return self.timeout if "timeout" in self.model_fields_set else MODEL_TIMEOUT

    @property
    def opening_samples(self) -> int:
        """How many plans are asked for when a goal is new to the model."""
        return min(self.first_samples, self.samples) if "first_samples" in self.model_fields_set else 1

    @property
    def offers_tools(self) -> bool:
        return self.tools and self.feedback and self.prompt == "plan" and not self.preset

    @property
    def run_tokens(self) -> int | None:
        """The cap on a run's tokens. The default is for those who have not said what a run may cost."""
        has_default = self.total_max_tokens is None and self.total_max_cost is None and not self.preset
        return RUN_TOKENS if has_default else self.total_max_tokens

    def require_model(self) -> None:
        """Refuse `planner = "llm"` without a model. With any other planner, do nothing."""
        if self.planner != "llm" or self.has_model:
            return
        missing = [] if self.model else ["QUARRY_MODEL"]
        if not (self.api_key or self.base_url):
            missing.append("OPENAI_API_KEY (or OPENAI_BASE_URL, for a server that needs no key)")
        asker = "The preset `paper`" if self.preset else "The planner `llm`"
        raise QuarryError(
            f"{asker} needs a model, and none is set up.",
            f"Set {' and '.join(missing)}, or choose `--planner builtin`.",
        )
