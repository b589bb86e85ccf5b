"""What it takes to put a prover on a project's file."""

from dataclasses import dataclass

from quarry_ci.processes.launcher import Launcher
from quarry_ci.project.scratch import Scratch
from quarry_ci.rocq.loader import Loader
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.toolchain import Toolchain


@dataclass(frozen=True, slots=True)
class Environment:
    toolchain: Toolchain
    launcher: Launcher
    loader: Loader
    scratch: Scratch

    def session(self, file: str) -> Session:
        argv = [*self.toolchain.ide, *self.scratch.ide_flags(file), "-topfile", str(self.scratch.path(file))]
        return Session(self.launcher, argv, self.scratch.cwd(file))
