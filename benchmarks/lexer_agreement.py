"""Compare the lexer with `coqc -time` on every sentence of installed libraries.

    scripts/setup.sh libcoq-stdpp libcoq-flocq libcoq-math-classes
    .venv/bin/python benchmarks/lexer_agreement.py [LIBRARY...]

Each file is compiled once against the installed .vo files, and coqc's output is cached.
Exits with 1 if a boundary differs, or if a proof that coqc closes is not among the document's proofs.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from quarry_ci.source.document import Document, parse_document
from quarry_ci.source.files import BOM, digest, encode, read_source

LIBRARIES = ("stdpp", "Flocq", "MathClasses")
SECONDS_PER_FILE = 600
SPAN = re.compile(rb"^Chars (\d+) - (\d+) \[(.*)", re.MULTILINE)
CLOSER = re.compile(rb"(?:Time~)?(?:Qed|Defined|Admitted|Abort)\.\]")


def coqc(*arguments: str, folder: str | None = None) -> subprocess.CompletedProcess[bytes]:
    command = ["nice", "coqc", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, timeout=SECONDS_PER_FILE, check=False)


def timed_output(path: Path, library: Path, cache: Path) -> bytes:
    """What `coqc -time` prints for a file, up to its first error if it has one."""
    cached = cache / digest(f"{path}\n{read_source(path)}")
    if not cached.exists():
        with tempfile.TemporaryDirectory() as scratch:
            flags = ["-q", "-time", "-noglob", "-w", "none", "-R", str(library), library.name]
            done = coqc(*flags, "-o", f"{scratch}/{path.stem}.vo", str(path), folder=scratch)
        cached.write_bytes(done.stdout + (b"\nFAILED " + done.stderr if done.returncode else b""))
    return cached.read_bytes()


def byte_spans(document: Document) -> list[tuple[int, int]]:
    """Each sentence's place as coqc counts it: in bytes, after any byte order mark."""
    spans = []
    done, size = int(document.text.startswith(BOM)), 0
    for sentence in document.sentences:
        start = size + len(encode(document.text[done : sentence.start]))
        done, size = sentence.end, start + len(encode(sentence.text))
        spans.append((start, size))
    return spans


def compare(path: Path, output: bytes) -> Counter[str]:
    document = parse_document(read_source(path))
    spans = byte_spans(document)
    ran = {(int(start), int(end)): shown for start, end, shown in SPAN.findall(output)}
    differing = sorted(set(spans) ^ ran.keys())
    closers = {span for span, shown in ran.items() if CLOSER.match(shown)}
    missed = sorted(closers - {spans[proof.closer] for proof in document.proofs})
    _, failed, error = output.partition(b"\nFAILED ")
    if failed:
        print(f"{path}: coqc failed: {' '.join(error.decode(errors='replace').split())[:200]}")
    data = encode(document.text.removeprefix(BOM))
    for start, end in differing[:3]:
        print(
            f"{path}: only {'coqc' if (start, end) in ran else 'the lexer'} has {start}-{end}: {data[start:end][:80]!r}"
        )
    for start, _ in missed:
        print(f"{path}: no proof ends at byte {start}")
    return Counter(files=1, sentences=len(ran), differing=len(differing), proofs=len(closers), missed=len(missed))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("libraries", nargs="*", default=LIBRARIES, help="folders of the prover's user-contrib")
    libraries = parser.parse_args().libraries
    version = coqc("-print-version").stdout.split()[0].decode()
    contrib = Path(coqc("-where").stdout.decode().strip(), "user-contrib")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "quarry-ci", "coqc-time", version)
    cache.mkdir(parents=True, exist_ok=True)
    agreed = True
    for name in libraries:
        total: Counter[str] = Counter()
        for path in sorted((contrib / name).rglob("*.v")):
            total.update(compare(path, timed_output(path, contrib / name, cache)))
        if not total:
            parser.error(f"{contrib / name} has no sources. Install the library; see --help.")
        print(f"{name} on {version}: " + ", ".join(f"{count} {what}" for what, count in total.items()), flush=True)
        agreed = agreed and not total["differing"] and not total["missed"]
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
