"""A private, shallow, bare clone. The runner's own checkout is never read or written."""

import os
import posixpath
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urljoin

import git

from quarry_ci.errors import QuarryError
from quarry_ci.github.hunks import FileChange, parse_patch
from quarry_ci.github.marks import BOT_EMAIL, BOT_NAME, TRAILER
from quarry_ci.github.redaction import git_credentials
from quarry_ci.source.files import decode, encode

GIT_SECONDS = 900
SUBMODULE_DEPTH = 4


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
        self._git = git.Repo.init(folder, bare=True, mkdir=True).git
        self._folder = folder
        # The edits are byte-exact, so .gitattributes must convert nothing.
        (folder / "info").mkdir(exist_ok=True)
        (folder / "info/attributes").write_text("* -text -ident -filter -working-tree-encoding diff\n")
        # By environment, the token is in no file and on no command line; it is sent to this repository alone.
        self._git.update_environment(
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
        )

    def tip(self, ref: str) -> str | None:
        """Where a ref of the remote is now."""
        with _reading(ref):
            listed = self._run("ls-remote", self._url, ref)
        return next((line.split("\t")[0] for line in listed.splitlines() if line.endswith(f"\t{ref}")), None)

    def fetch(self, commit: str) -> None:
        with _reading(f"commit {commit}"):
            self._fetch(self._url, commit)

    def read(self, commit: str, path: str) -> str:
        with _reading(path):
            return self._run("cat-file", "blob", f"{commit}:{path}")

    def files(self, commit: str) -> dict[str, str]:
        """The regular files, with their modes."""
        return {path: mode for mode, _, path in self._entries(commit) if mode.startswith("100")}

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

    def commit(self, parent: str | None, files: Mapping[str, str], message: str) -> str:
        modes = self.files(parent) if parent else {}
        with self._index(parent) as index:
            for path, text in files.items():
                with tempfile.TemporaryFile() as content:
                    content.write(encode(text))
                    content.seek(0)
                    blob = self._git.hash_object("-w", "--stdin", istream=content)
                self._run("update-index", "--add", "--cacheinfo", modes.get(path, "100644"), blob, path, **index)
            tree = self._run("write-tree", **index).strip()
        parents = ("-p", parent) if parent else ()
        return self._run("commit-tree", tree, *parents, "-m", f"{message}\n\n{TRAILER}").strip()

    def same_files(self, one: str, other: str) -> bool:
        return self._run("rev-parse", f"{one}^{{tree}}") == self._run("rev-parse", f"{other}^{{tree}}")

    def push(self, commit: str, ref: str, *, replacing: str | None = None) -> None:
        """Fast-forward `ref`. Only with `replacing` is anything overwritten, and then only that very commit."""
        lease = [f"--force-with-lease={ref}:{replacing}"] if replacing else []
        try:
            self._run("push", *lease, self._url, f"{commit}:{ref}")
        except git.GitCommandError as error:
            raise PushRefused(_detail(error)) from None

    def _export(self, url: str, commit: str, folder: Path, depth: int) -> list[str]:
        folder.mkdir(parents=True, exist_ok=True)
        with self._index(commit) as index:
            self._run(f"--work-tree={folder}", "checkout-index", "--all", **index)
        missing = []
        for mode, inner, path in self._entries(commit):
            if mode != "160000":
                continue
            try:
                address = self._submodule_url(url, commit, path)
                target = folder / path
                if address is None or depth == 0 or target.resolve() != target:
                    missing.append(path)
                    continue
                self._fetch(address, inner)
                missing += [posixpath.join(path, name) for name in self._export(address, inner, target, depth - 1)]
            except git.GitCommandError:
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

    def _entries(self, commit: str) -> Iterator[tuple[str, str, str]]:
        for entry in self._run("ls-tree", "-r", "-z", commit).split("\0")[:-1]:
            mode, _, rest = entry.split(" ", 2)
            name, path = rest.split("\t", 1)
            yield mode, name, path

    @contextmanager
    def _index(self, commit: str | None) -> Iterator[dict[str, str]]:
        with tempfile.TemporaryDirectory(dir=self._folder) as folder:
            index = {"GIT_INDEX_FILE": f"{folder}/index"}
            self._run("read-tree", commit or "--empty", **index)
            yield index

    def _run(self, *arguments: str, **environment: str) -> str:
        output = self._git.execute(
            ["git", *arguments],
            env=environment,
            stdout_as_string=False,
            strip_newline_in_stdout=False,
            kill_after_timeout=GIT_SECONDS,
        )
        return decode(output)


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except git.GitCommandError as error:
        remedy = "Give the job `permissions: contents: read`, and run it again."
        raise QuarryError(f"Cannot fetch {what}: {_detail(error)}.", remedy) from None


def _detail(error: git.GitCommandError) -> str:
    text = error.stderr.strip().removeprefix("stderr: '").removesuffix("'")
    lines = [line for line in text.splitlines() if not line.startswith(("hint:", "To "))]
    return " ".join(" ".join(lines).split())[:600]
