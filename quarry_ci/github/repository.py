"""A private, shallow, bare clone. The runner's own checkout is never read or written.

It calls git itself, since the launcher reads the project before anything is installed.
"""

import os
import posixpath
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urljoin

from quarry_ci.errors import QuarryError
from quarry_ci.github.hunks import FileChange, parse_patch
from quarry_ci.github.marks import BOT_EMAIL, BOT_NAME, TRAILER
from quarry_ci.github.redaction import SECRET_VARIABLES, git_credentials
from quarry_ci.source.files import decode, encode

MOST_DIFFS = 200  # files
GIT_SECONDS = 900
SUBMODULE_DEPTH = 4


@dataclass(frozen=True)
class Entry:
    mode: str
    blob: str  # for a submodule, its commit

    @property
    def is_file(self) -> bool:
        return self.mode.startswith("100")


class _GitFailed(Exception):
    """Its text is what git said."""


class PushRefused(Exception):
    def __init__(self, detail: str) -> None:
        super().__init__(detail)
        self.has_moved = any(
            words in detail for words in ("fetch first", "non-fast-forward", "stale info", "but expected")
        )

    @property
    def remedy(self) -> str:
        if self.has_moved:
            return "The branch has moved; run the job again."
        if "remote rejected" in str(self):
            return "Let the token's owner push to it, in the branch protection or ruleset."
        return "Give the job `permissions: contents: write`."


class Repository:
    def __init__(self, folder: Path, url: str, token: str) -> None:
        self._url = url
        self._folder = folder
        # By environment, the token is in no file and on no command line; it is sent to this repository alone.
        self._environment = dict(
            {name: value for name, value in os.environ.items() if name not in SECRET_VARIABLES},
            GIT_CONFIG_COUNT="1",
            GIT_CONFIG_KEY_0=f"http.{url}.extraheader",
            GIT_CONFIG_VALUE_0=f"Authorization: basic {git_credentials(token)}",
            GIT_CONFIG_GLOBAL=os.devnull,
            GIT_ALLOW_PROTOCOL="http:https",
            GIT_LITERAL_PATHSPECS="1",
            GIT_TERMINAL_PROMPT="0",
            GIT_AUTHOR_NAME=BOT_NAME,
            GIT_AUTHOR_EMAIL=BOT_EMAIL,
            GIT_COMMITTER_NAME=BOT_NAME,
            GIT_COMMITTER_EMAIL=BOT_EMAIL,
            GIT_DIR=str(folder),
        )
        (folder / "info").mkdir(parents=True)
        with _reading("the repository"):
            self._run("init", "--quiet", "--bare")
        # The edits are byte-exact, so .gitattributes must convert nothing.
        (folder / "info/attributes").write_text("* -text -ident -filter -working-tree-encoding diff\n")
        self._whole: set[str] = set()  # the commits that are here with their files

    def tip(self, ref: str) -> str | None:
        """Where a ref of the remote is now."""
        with _reading(ref):
            listed = self._run("ls-remote", self._url, ref)
        return next((line.split("\t")[0] for line in listed.splitlines() if line.endswith(f"\t{ref}")), None)

    def branch_tip(self, branch: str) -> str:
        if tip := self.tip(f"refs/heads/{branch}"):
            return tip
        raise QuarryError(f"The branch {branch} is gone.", "Start the workflow on a branch that exists.")

    def fetch(self, commit: str) -> None:
        if commit not in self._whole:
            with _reading(f"commit {commit}"):
                self._fetch(self._url, commit)
            self._whole.add(commit)

    def read(self, commit: str, path: str) -> str:
        with _reading(path):
            return self._run("cat-file", "blob", f"{commit}:{path}")

    def read_blob(self, blob: str) -> str:
        return self._run("cat-file", "blob", blob)

    def write_blob(self, text: str) -> str:
        return self._run("hash-object", "-w", "--stdin", given=text).strip()

    def entries(self, commit: str) -> dict[str, Entry]:
        listed = (line.partition("\t") for line in self._run("ls-tree", "-r", "-z", commit).split("\0")[:-1])
        return {path: Entry(about.split()[0], about.split()[2]) for about, _, path in listed}

    def files(self, commit: str) -> set[str]:
        """The regular ones."""
        return {path for path, entry in self.entries(commit).items() if entry.is_file}

    def changed_by(self, commit: str) -> set[str]:
        """The paths in which it differs from each of its parents."""
        self.fetch(commit)
        header = self._run("cat-file", "commit", commit).partition("\n\n")[0]
        differences = []
        for parent in (line.split()[1] for line in header.split("\n") if line.startswith("parent ")):
            self.fetch(parent)
            differences.append(set(self._run("diff-tree", "-r", "-z", "--name-only", parent, commit).split("\0")[:-1]))
        return set.intersection(*differences) if differences else set(self.entries(commit))

    def export(self, commit: str, folder: Path) -> list[str]:
        """Write out a commit with its submodules. Returns the submodules that could not be had."""
        with _reading(f"the files of commit {commit}"):
            return self._export(self._url, commit, folder, SUBMODULE_DEPTH)

    def changes(self, base: str, head: str) -> dict[str, FileChange]:
        """The changed Rocq files, as GitHub shows them."""
        fields = iter(self._run("diff-tree", "-r", "-z", "-M", "--raw", "--diff-filter=d", base, head).split("\0")[:-1])
        changes = {}
        for record in fields:
            _, _, old, new, status = record.split()
            path = next(fields)
            if status.startswith("R"):
                path = next(fields)
            if path.endswith(".v") and old != new:
                sides = (base, head, "--", path) if status == "A" else (old, new)
                changes[path] = parse_patch(self._run("diff", "--unified=3", *sides))
        return changes

    def diff(self, base: str, head: str) -> str:
        """Of the Rocq files, for a model to read."""
        files = list(self.changes(base, head))[:MOST_DIFFS]
        return self._run("diff", "--unified=2", base, head, "--", *files) if files else ""

    def commit(self, parent: str | None, files: Mapping[str, str], message: str) -> str:
        old = self.entries(parent) if parent else {}
        new = {path: Entry(old[path].mode if path in old else "100644", self.write_blob(files[path])) for path in files}
        return self.commit_entries([parent] if parent else [], new, message, start=parent)

    def commit_entries(
        self, parents: Sequence[str], entries: Mapping[str, Entry | None], message: str, *, start: str | None
    ) -> str:
        """The files of `start`, with these put in or, for None, taken out."""
        gone = Entry("0", "0" * 40)
        lines = "".join(f"{(entry or gone).mode} {(entry or gone).blob}\t{path}\0" for path, entry in entries.items())
        with self._index(start) as index:
            self._run("update-index", "-z", "--index-info", given=lines, **index)
            tree = self._run("write-tree", **index).strip()
        options = [word for parent in parents for word in ("-p", parent)]
        commit = self._run("commit-tree", tree, *options, "-m", f"{message}\n\n{TRAILER}").strip()
        self._whole.add(commit)
        return commit

    def same_files(self, one: str, other: str) -> bool:
        return self._run("rev-parse", f"{one}^{{tree}}") == self._run("rev-parse", f"{other}^{{tree}}")

    def push(self, commit: str, ref: str, *, replacing: str | None = None) -> None:
        """Fast-forward `ref`. Only with `replacing` is anything overwritten, and then only that very commit."""
        lease = [f"--force-with-lease={ref}:{replacing}"] if replacing else []
        try:
            self._run("push", *lease, self._url, f"{commit}:{ref}")
        except _GitFailed as error:
            raise PushRefused(str(error)) from None

    def _export(self, url: str, commit: str, folder: Path, depth: int) -> list[str]:
        folder.mkdir(parents=True, exist_ok=True)
        with self._index(commit) as index:
            self._run(f"--work-tree={folder}", "checkout-index", "--all", **index)
        missing = []
        for path, entry in self.entries(commit).items():
            if entry.mode != "160000":
                continue
            try:
                address = self._submodule_url(url, commit, path)
                target = folder / path
                if address is None or depth == 0 or target.resolve() != target:
                    missing.append(path)
                    continue
                self._fetch(address, entry.blob)
                inner = self._export(address, entry.blob, target, depth - 1)
                missing += [posixpath.join(path, name) for name in inner]
            except _GitFailed:
                missing.append(path)
        return missing

    def _submodule_url(self, url: str, commit: str, path: str) -> str | None:
        listed = self._run("config", "--null", "--list", f"--blob={commit}:.gitmodules")
        config = {key: value for key, _, value in (entry.partition("\n") for entry in listed.split("\0"))}
        section = next((key[:-5] for key, value in config.items() if key.endswith(".path") and value == path), None)
        address = config.get(f"{section}.url")
        if address and address.startswith("git@"):
            return "https://" + address.removeprefix("git@").replace(":", "/", 1)
        return urljoin(url + "/", address) if address else None

    def _fetch(self, url: str, commit: str) -> None:
        self._run("fetch", "--quiet", "--no-tags", "--no-auto-gc", "--depth=1", "--", url, commit)

    @contextmanager
    def _index(self, commit: str | None) -> Iterator[dict[str, str]]:
        with tempfile.TemporaryDirectory(dir=self._folder) as folder:
            index = {"GIT_INDEX_FILE": f"{folder}/index"}
            self._run("read-tree", commit or "--empty", **index)
            yield index

    def _run(self, *arguments: str, given: str = "", **environment: str) -> str:
        try:
            done = subprocess.run(
                ["git", *arguments],
                input=encode(given),
                cwd=self._folder,
                env=self._environment | environment,
                capture_output=True,
                timeout=GIT_SECONDS,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise _GitFailed(str(error)) from None
        if done.returncode:
            raise _GitFailed(_detail(done.stderr.decode(errors="replace")))
        return decode(done.stdout)


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except _GitFailed as error:
        remedy = "Give the job `permissions: contents: read`, and run it again."
        raise QuarryError(f"Cannot fetch {what}: {error}.", remedy) from None


def _detail(text: str) -> str:
    lines = [line for line in text.splitlines() if not line.startswith(("hint:", "To "))]
    return " ".join(" ".join(lines).split())[:600]
