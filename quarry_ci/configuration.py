"""Reads the settings from flags, variables and `quarry.toml`, and explains a bad one."""

import difflib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict

from quarry_ci.errors import QuarryError
from quarry_ci.settings import Settings
from quarry_ci.settings_file import find_settings_file

_SEE_DOCS = "docs/settings.md lists every setting."
_OPENAI_VARIABLES = {"api_key": "OPENAI_API_KEY", "base_url": "OPENAI_BASE_URL"}
_NEVER_QUOTED = ("api_key", "base_url")  # an address may hold a password


@dataclass(frozen=True, slots=True)
class _Given:
    name: str
    value: object
    source: str  # completes "The setting `x` ..."


class _Variables(BaseSettings, Settings):
    model_config = SettingsConfigDict(env_prefix="QUARRY_", env_ignore_empty=True)


class _PlainVariables(EnvSettingsSource):
    """Leaves values as text, where pydantic-settings would want a list in JSON."""

    def prepare_field_value(self, field_name: str, field: FieldInfo, value: object, value_is_complex: bool) -> object:
        return value


def load_settings(path: Path, flags: Mapping[str, object]) -> Settings:
    """The settings for the project at `path`. Strongest first: flags, variables, `quarry.toml`, preset, defaults."""
    chosen = {given.name: given for given in (*_from_file(path), *_from_variables(), *_from_flags(flags))}
    try:
        settings = Settings.model_validate({name: _convert(given) for name, given in chosen.items()})
    except ValidationError as error:
        # Not chained: the validation error holds the key.
        raise _explain(error, chosen) from None
    if settings.weights and not os.path.isfile(settings.weights):  # noqa: PTH113 (Path.is_file can raise)
        raise _bad(chosen["weights"], "there is no such file")
    for name, folder in (("prompts", settings.prompts), ("templates", settings.templates)):
        if folder and not os.path.isdir(folder):  # noqa: PTH112
            raise _bad(chosen[name], "there is no such folder")
    return settings


def _from_file(path: Path) -> Iterator[_Given]:
    if file := find_settings_file(path):
        source = f"in {file.path}"
        for key, value in file.read().items():
            name = _known(key, source)
            if _is_set(value) or value == []:
                yield _Given(name, file.admit(name, value), source)


def _from_variables() -> Iterator[_Given]:
    for name, variable in _OPENAI_VARIABLES.items():
        if _is_set(value := os.environ.get(variable)):
            yield _Given(name, value, f"from the variable {variable}")
    for name, value in _PlainVariables(_Variables)().items():
        if _is_set(value):
            yield _Given(name, value, f"from the variable QUARRY_{name.upper()}")


def _from_flags(flags: Mapping[str, object]) -> Iterator[_Given]:
    for key, value in flags.items():
        if _is_set(value):
            source = f"from the flag or input `{key.replace('_', '-')}`"
            yield _Given(_known(key, source), value, source)


def _is_set(value: object) -> bool:
    if isinstance(value, str):
        return bool(value.strip())
    return value not in (None, [], ())


def _known(key: str, source: str) -> str:
    name = key.replace("-", "_")
    if name in Settings.model_fields:
        return name
    near = difflib.get_close_matches(name.lower()[:80], Settings.model_fields)
    remedy = f"Did you mean {' or '.join(f'`{other}`' for other in near)}?" if near else "Remove it."
    raise QuarryError(f"The setting {key[:80]!r} {source} is unknown.", f"{remedy} {_SEE_DOCS}")


def _convert(given: _Given) -> object:
    value, annotation = given.value, Settings.model_fields[given.name].annotation
    if isinstance(value, bool) and annotation is not bool:
        raise _bad(given, "it is no switch")  # pydantic would read `true` as 1
    if not isinstance(value, str):
        return value
    if get_origin(annotation) is tuple:
        return [item.strip() for item in re.split(r"[,\n]", value) if item.strip()]
    return value.strip()


def _explain(error: ValidationError, chosen: Mapping[str, _Given]) -> QuarryError:
    first = error.errors()[0]
    problem = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not first["loc"]:
        return QuarryError(f"The settings do not fit together: {problem}.", f"Add what is missing. {_SEE_DOCS}")
    return _bad(chosen[str(first["loc"][0])], problem.replace("valid tuple", "list"))


def _bad(given: _Given, problem: str) -> QuarryError:
    value = str(given.value) if isinstance(given.value, Path) else given.value
    shown = "is wrong" if given.name in _NEVER_QUOTED else f"cannot be {repr(value)[:200]}"
    return QuarryError(
        f"The setting `{given.name}` {given.source} {shown}: {problem}.", f"Correct or remove it. {_SEE_DOCS}"
    )
