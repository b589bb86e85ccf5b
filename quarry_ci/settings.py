"""Every setting, with its default."""

import os
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, SecretStr

Aggregation = Literal["max", "mean", "sum"]
LeafName = Literal["stock", "search", "premises", "hammer", "repair"]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    # Which holes
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    shard: str | None = None

    # The project
    build_command: str | None = None
    build_timeout: float = Field(3600, gt=0)
    memory_mb: int = Field(4096, gt=0)
    run_as: str | None = None

    # Time
    timeout: float = Field(60, gt=0)
    total_timeout: float | None = Field(None, gt=0)
    jobs: int = Field(default_factory=lambda: len(os.sched_getaffinity(0)), gt=0)

    # What is written
    accept_conditional: bool = False
    accept_hammer: bool = False

    # The search
    preset: Literal["paper"] | None = None
    planner: Literal["auto", "builtin", "llm", "none"] = "auto"
    leaves: tuple[LeafName, ...] = ("stock", "search", "premises", "hammer")
    hammer_at: Literal["every", "root"] = "every"
    hammer_timeout: float = Field(30, gt=0)
    refute: bool = True
    depth: int = Field(5, ge=0)
    top_plans: int = Field(4, gt=0)
    ranking: bool = True
    aggregation: Aggregation = "max"
    weights: Path | None = None
    trace: Path | None = None
    dense: bool = False

    # The model
    model: str | None = None
    api_key: SecretStr | None = None
    base_url: str | None = None
    prompt: Literal["plan", "paper", "whole"] = "plan"
    samples: int = Field(8, gt=0)
    first_samples: int = Field(2, gt=0)
    feedback: bool = True
    salvage: bool = True
    context_tokens: int = Field(6000, gt=0)
    max_output_tokens: int = Field(4096, gt=0)
    temperature: float | None = Field(None, ge=0)
    request_timeout: float = Field(90, gt=0)

    # Caps on the model, for each lemma and for the run
    max_requests: int = Field(16, ge=0)
    max_tokens: int | None = Field(None, ge=0)
    max_cost: float | None = Field(None, ge=0)
    total_max_requests: int | None = Field(None, ge=0)
    total_max_tokens: int | None = Field(None, ge=0)
    total_max_cost: float | None = Field(None, ge=0)
    input_price: float | None = Field(None, ge=0)
    output_price: float | None = Field(None, ge=0)

    # Overrides of the shipped data
    prompts: Path | None = None
    templates: Path | None = None
