"""Does every statement of these installed libraries parse?

python benchmarks/parsing.py Coqprime ExtLib MathClasses Coquelicot extructures mathcomp

Some provers print `...` for what is nested deep. Such a statement is read but for that part, and is counted by itself.
"""

import sys
from pathlib import Path
from subprocess import check_output
from tempfile import TemporaryDirectory

from quarry_ci.library.index import read_listing
from quarry_ci.processes.launcher import Launcher
from quarry_ci.rocq.parser import PRINTING, parse_term
from quarry_ci.rocq.questions import PATIENCE, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START
from quarry_ci.rocq.terms import UNREAD
from quarry_ci.rocq.toolchain import find_toolchain


def listing(session: Session, modules: list[str]) -> str:
    """Not all of a library's modules can be loaded together."""
    state = START.then(f"Require {' '.join(modules)}.", *PRINTING)
    if len(modules) > 1 and not session.run(state).ok:
        half = len(modules) // 2
        return f"{listing(session, modules[:half])}\n{listing(session, modules[half:])}".strip()
    return read_listing(must(session.query(state, f"Search _ inside {' '.join(modules)}.", PATIENCE)).messages)


def failures(library: str) -> int:
    tools = find_toolchain()
    installed = Path(check_output([*tools.compiler, "-where"], text=True, timeout=60).strip(), "user-contrib")
    modules = [".".join(f.relative_to(installed).with_suffix("").parts) for f in (installed / library).rglob("*.vo")]
    with (
        TemporaryDirectory() as folder,
        Launcher(8192, None) as launcher,
        Session(launcher, tools.ide, Path(folder)) as s,
    ):
        texts = [line.partition(" ")[2] for line in listing(s, sorted(modules)).splitlines()]
    whole = [text for text in texts if UNREAD not in text]
    unread = [t for t in whole if any(part.head == UNREAD for part in parse_term(t).subterms(under_binders=True))]
    lost = sum(parse_term(text).head == UNREAD for text in texts if UNREAD in text)
    print(f"{library}: {len(texts)} statements, {len(unread)} unread; {len(texts) - len(whole)} elided, {lost} lost")
    for text in unread[:3]:
        print(f"  {text[:600]}")
    return len(unread)


if __name__ == "__main__":
    sys.exit(sum(map(failures, sys.argv[1:])) > 0)
