"""Who a child runs as, and which variables it sees."""

import os
import pwd
import re
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError

# An allow-list, because no one can list the names that secrets go by.
_NEEDED = re.compile(
    r"PATH|HOME|USER|LOGNAME|LANG|LANGUAGE|TZ|SOURCE_DATE_EPOCH|LOCALE_ARCHIVE|XDG_DATA_(HOME|DIRS)"
    r"|(LD_)?LIBRARY_PATH|CPATH|C_INCLUDE_PATH|PKG_CONFIG_PATH|CC|CXX|CFLAGS|LDFLAGS"
    r"|(LC_|COQ|ROCQ|OCAML|CAML|OPAM|DUNE_|NIX_|GUIX_)\w*"
)
_SECRET = re.compile(r"TOKEN|SECRET|PASSW|CREDENTIAL|KEY|AUTH|^NIX_CONFIG$", re.IGNORECASE)
# Left to itself, Rocq takes 256 MB for new objects, and so does each of CoqHammer's forks. This is about as fast.
_SMALL_HEAP = "s=4M,o=120"


@dataclass(frozen=True)
class User:
    name: str
    uid: int
    gid: int


def find_user(name: str | None) -> User | None:
    """The user that `run_as` names, or None if children run as we do."""
    if not name:
        return None
    try:
        entry = pwd.getpwuid(int(name)) if name.isdecimal() else pwd.getpwnam(name)
    except (KeyError, OverflowError):
        raise QuarryError(f"There is no user {name!r} to run as.", "Create that user, or change `run_as`.") from None
    if entry.pw_uid == os.geteuid():
        return None
    if os.geteuid() != 0:
        raise QuarryError(f"Only root can run the prover as {name!r}.", "Run Quarry as root, or unset `run_as`.")
    return User(entry.pw_name, entry.pw_uid, entry.pw_gid)


def child_environment(extra_path: tuple[Path, ...]) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if _NEEDED.fullmatch(name) and not _SECRET.search(name)}
    # A relative entry would find programs in the untrusted project.
    folders = [*kept.get("PATH", os.defpath).split(os.pathsep), *map(str, extra_path)]
    kept["PATH"] = os.pathsep.join(str(Path(folder).absolute()) for folder in folders if folder)
    return {"OCAMLRUNPARAM": _SMALL_HEAP} | kept
