"""The action's inputs, read once from the `INPUT_*` variables."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from quarry_ci.errors import QuarryError

DEBIAN_NAME = re.compile(r"[a-z0-9][\w+.:=~-]*")
# Inputs that are settings of the same name; `load_settings` checks them.
SETTINGS = (
    "model",
    "api_key",
    "base_url",
    "planner",
    "timeout",
    "total_timeout",
    "max_requests",
    "total_max_requests",
    "total_max_tokens",
    "max_output_tokens",
    "reasoning_effort",
    "build_command",
    "accept_conditional",
    "accept_hammer",
    "accept_lia",
    "fix_broken",
    "shard",
)


@dataclass(frozen=True)
class Inputs:
    token: str = field(repr=False)
    settings: Mapping[str, str] = field(repr=False)
    path: str  # from the repository's root; empty for the root itself
    delivery: str
    scope: str
    fail_on_open: bool
    command_max_timeout: int
    command_max_requests: int
    max_tries: int
    merge: Path | None
    artifact: str

    cache: bool
    container: bool
    container_engine: str
    container_options: str
    rocq_version: str  # empty for `auto`
    image: str
    prebuilt_image: str
    debian_packages: tuple[str, ...]
    opam_file: str
    install_script: str

    @property
    def names_dependencies(self) -> bool:
        """Then the workflow sees to them, and a library that Quarry added could be in its way."""
        return any((self.image, self.prebuilt_image, self.debian_packages, self.opam_file, self.install_script))

    @property
    def prefix(self) -> str:
        """What turns a lemma's `file` into a path in the repository."""
        folder = str(PurePosixPath(self.path).parent) if self.path.endswith(".v") else self.path
        return "" if folder in ("", ".") else f"{folder}/"


def read_inputs(environment: Mapping[str, str]) -> Inputs:
    def text(name: str) -> str:
        return environment.get(f"INPUT_{name.upper()}", "").strip()

    def choice(name: str, *allowed: str) -> str:
        value = text(name).lower() or allowed[0]
        if value not in allowed:
            raise QuarryError(f"The input `{name}` is {text(name)!r}.", f"Use one of: {', '.join(allowed)}.")
        return value

    def number(name: str, default: int) -> int:
        if not re.fullmatch(r"[0-9]{0,9}", text(name)):
            raise QuarryError(f"The input `{name}` is {text(name)!r}.", "Give a whole number.")
        return int(text(name) or default)

    def inner_path(name: str) -> str:
        path = PurePosixPath(text(name))
        if path.is_absolute() or ".." in path.parts:
            raise QuarryError(f"The input `{name}` leaves the repository.", "Give a path from the repository's root.")
        return "/".join(path.parts)

    if not text("token"):
        raise QuarryError("The input `token` is empty.", "Leave it out, or give it a token that exists.")
    if text("shard") and text("merge"):
        raise QuarryError("The inputs `shard` and `merge` are both set.", "Merge in a job of its own.")
    for package in text("debian_packages").split():
        if not DEBIAN_NAME.fullmatch(package):
            raise QuarryError(f"{package!r} is no Debian package name.", "Correct the input `debian_packages`.")
    version = "" if text("rocq_version").lower() == "auto" else text("rocq_version")
    if version and not text("image") and not re.fullmatch(r"(8\.(1[6-9]|20)|9\.[0-9]+)(\.[0-9]+)?", version):
        raise QuarryError(
            f"The input `rocq_version` is {version!r}.",
            "Give `auto`, or a version from 8.16 on, in quotes: without them YAML reads 8.20 as 8.2.",
        )
    return Inputs(
        token=text("token"),
        settings={name: text(name) for name in SETTINGS if text(name)},
        path=inner_path("path"),
        delivery=choice("delivery", "review", "commit", "report"),
        scope=choice("scope", "holes", "files"),
        fail_on_open=choice("fail_on_open", "false", "true") == "true",
        command_max_timeout=number("command_max_timeout", 600),
        command_max_requests=number("command_max_requests", 64),
        max_tries=number("max_tries", 3),
        merge=Path(environment.get("GITHUB_WORKSPACE", ""), text("merge")) if text("merge") else None,
        artifact=text("artifact") or "quarry",
        cache=choice("cache", "true", "false") == "true",
        container=choice("container", "true", "false") == "true",
        container_engine=choice("container_engine", "docker", "podman"),
        container_options=text("container_options"),
        rocq_version=version,
        image=text("image"),
        prebuilt_image=text("prebuilt_image"),
        debian_packages=tuple(text("debian_packages").split()),
        opam_file=inner_path("opam_file"),
        install_script=text("install_script"),
    )
