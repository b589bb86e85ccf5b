"""`quarry prove` with default settings and a running clock, against a stand-in for a slow reasoning model.

python benchmarks/reasoning_model.py [PROJECT] [--holes 10] [--seconds 90] [--reasoning 12000] [--jobs 2]

The project's longest proofs are admitted in a copy. After its seconds and its tokens of reasoning, the stand-in answers
with the author's proof. A token is wasted if it is not part of the one whole answer that a hole needs.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from quarry_ci.bench.lemmas import finished_lemmas
from quarry_ci.results import Results, Status
from quarry_ci.scanning import scan_workspace
from quarry_ci.settings import Settings

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.model_server import ModelServer, Response, prompt_of, reasoning


def admit_longest(project: Path, count: int) -> dict[str, str]:
    """Gives their scripts, by name."""
    scan, scripts = scan_workspace(project, Settings()), {}
    longest = sorted(finished_lemmas(scan), key=lambda lemma: -len(lemma.proof.body))[:count]
    for lemma in sorted(longest, key=lambda lemma: -lemma.proof.statement):
        sentences, proof, path = scan.documents[lemma.file].sentences, lemma.proof, project / lemma.file
        scripts[proof.name] = " ".join(sentences[number].code for number in proof.body)
        text = path.read_text()
        path.write_text(f"{text[: sentences[proof.statement].end]}\nAdmitted.{text[sentences[proof.closer].end :]}")
    return scripts


def measure(given: argparse.Namespace, folder: Path) -> None:
    scripts = admit_longest(project := shutil.copytree(given.project, folder / "project"), given.holes)
    billed: list[tuple[str, bool, int]] = []  # the lemma, whether the answer is whole, and its tokens

    def answer(body: dict) -> Response:
        name = re.search(r"## The lemma being proved\n\w+ ([\w']+)", prompt_of(body["messages"]))[1]
        response = reasoning(given.reasoning, f"[TARGET]\n{scripts[name]}\n[END]", body)
        is_whole = response.body["choices"][0]["finish_reason"] == "stop"
        billed.append((name, is_whole, response.body["usage"]["total_tokens"]))
        print(f"stand-in: asked about {name} after {time.monotonic() - started:.0f} s", file=sys.stderr)
        server.closing.wait(given.seconds)
        return response

    with ModelServer(lambda _: "", refuse=answer) as server:
        plain = {name: value for name, value in os.environ.items() if not name.startswith(("QUARRY_", "OPENAI_"))}
        command = [Path(sys.executable).with_name("quarry"), "prove", project, "--write", "--jobs", str(given.jobs)]
        started = time.monotonic()
        subprocess.run([*command, "--json", folder / "out.json"], env=plain | server.environment, check=True)
        seconds = time.monotonic() - started
    results = Results.load(folder / "out.json")
    heard = {lemma.name for lemma in results.lemmas if lemma.status is Status.PROVED and lemma.output_tokens}
    useful = {name: tokens for name, is_whole, tokens in reversed(billed) if is_whole and name in heard}
    total = sum(tokens for _, _, tokens in billed)
    print(
        f"Proved {results.count(Status.PROVED)} of {len(scripts)} in {seconds:.0f} s, with {len(billed)} requests and "
        f"{total:,} tokens, of which {total - sum(useful.values()):,} were wasted."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("project", type=Path, nargs="?", default=Path(__file__).parent / "developments" / "lambda")
    for flag, default in (("--holes", 10), ("--seconds", 90), ("--reasoning", 12_000), ("--jobs", 2)):
        parser.add_argument(flag, type=int, default=default)
    with TemporaryDirectory() as temporary:
        measure(parser.parse_args(), Path(temporary))
