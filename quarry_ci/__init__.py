"""Quarry CI proves a Rocq project's admitted lemmas. The names here are its API, and all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from quarry_ci.cli import main as main
    from quarry_ci.configuration import load_settings as load_settings
    from quarry_ci.errors import QuarryError as QuarryError
    from quarry_ci.patch import changed_files as changed_files
    from quarry_ci.patch import check_unchanged as check_unchanged
    from quarry_ci.patch import make_patch as make_patch
    from quarry_ci.patch import write_proofs as write_proofs
    from quarry_ci.pipeline import certify_again as certify_again
    from quarry_ci.pipeline import prove as prove
    from quarry_ci.results import Branch as Branch
    from quarry_ci.results import Lemma as Lemma
    from quarry_ci.results import Record as Record
    from quarry_ci.results import Results as Results
    from quarry_ci.results import Spent as Spent
    from quarry_ci.results import Status as Status
    from quarry_ci.scanning import scan as scan
    from quarry_ci.settings import Settings as Settings

_MODULES = {
    "cli": ("main",),
    "configuration": ("load_settings",),
    "errors": ("QuarryError",),
    "patch": ("changed_files", "check_unchanged", "make_patch", "write_proofs"),
    "pipeline": ("certify_again", "prove"),
    "results": ("Branch", "Lemma", "Record", "Results", "Spent", "Status"),
    "scanning": ("scan",),
    "settings": ("Settings",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    """Imports on first use, so that `quarry scan` does not wait for the search's modules."""
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
