"""The sandbox in which the report's templates run. Whatever they print is escaped, unless a filter made it."""

from collections.abc import Callable
from pathlib import Path

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment
from pydantic import BaseModel

from quarry_ci.errors import QuarryError
from quarry_ci.report import escape, trees, wording
from quarry_ci.results import Lemma
from quarry_ci.shipped import shipped

_GOAL_WIDTH = 160


class _Markdown(str):
    """Already safe."""


class _Sandbox(ImmutableSandboxedEnvironment):
    def is_safe_attribute(self, obj: object, attr: str, value: object) -> bool:
        # Only the fields of a record: some of its methods read and write files.
        if isinstance(obj, BaseModel):
            return attr in type(obj).model_fields
        return super().is_safe_attribute(obj, attr, value)


class Templates:
    def __init__(self, folder: Path | None, link: Callable[[Lemma], str] | None, block_size: int | None) -> None:
        """`folder` overrides the shipped templates file by file; `block_size` clips long texts, in characters."""
        self._folder = folder or shipped("templates")
        self._link = link
        self._block_size = block_size
        self._environment = _Sandbox(
            loader=jinja2.FileSystemLoader([self._folder, shipped("templates")], encoding="utf-8-sig"),
            undefined=jinja2.StrictUndefined,
            finalize=lambda value: value if isinstance(value, _Markdown) else escape.text(str(value)),
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._environment.filters.update(
            code=lambda raw: _Markdown(escape.code_span(self._clip(raw))),
            code_cell=lambda raw: _Markdown(escape.code_span(escape.one_line(raw, 100), in_table=True)),
            prose=lambda raw: _Markdown(escape.prose(self._clip(raw))),
            prose_cell=lambda raw: _Markdown(escape.prose(escape.one_line(raw, 100), in_table=True)),
            block=lambda raw, language="coq": _Markdown(escape.code_block(self._clip(raw), language)),
            tree=lambda tree: _Markdown(trees.as_list(tree, _GOAL_WIDTH)),
            diagram=lambda tree: _Markdown(trees.as_diagram(tree)),
            place=self._place,
            label=wording.LABELS.get,
            outcome=wording.outcome,
            plural=wording.count,
            duration=wording.duration,
            spending=wording.spending,
            headline=wording.headline,
            others=wording.others,
        )

    def render(self, name: str, **values: object) -> str:
        try:
            return _Markdown(self._environment.get_template(name).render(values).strip())
        except Exception as error:  # a user's template can raise anything
            line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
            raise QuarryError(
                f"The template {name} in {self._folder} failed{line}: {error}.",
                "Correct it, or remove it to use the shipped one.",
            ) from error

    def _place(self, lemma: Lemma) -> _Markdown:
        place = escape.code_span(f"{lemma.file}:{lemma.line}", in_table=True)
        address = self._link(lemma) if self._link else ""
        return _Markdown(f"[{place}]({escape.url(address)})" if address else place)

    def _clip(self, raw: str) -> str:
        if self._block_size is None or len(raw) <= self._block_size:
            return raw
        return f"{raw[: self._block_size]}\n… ({len(raw) - self._block_size:,} more characters)"
