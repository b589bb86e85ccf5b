"""Which package has a well-known library."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Package:
    opam: str
    debian: str = ""

    def __str__(self) -> str:
        debian = f"Debian's `{self.debian}` or " if self.debian else ""
        return f"{debian}opam's `{self.opam}`"


def _both(name: str) -> Package:
    return Package(f"coq-{name}", f"libcoq-{name}")


# By the start of the logical name.
_PACKAGES = {
    "AAC_tactics": _both("aac-tactics"),
    "Bignums": _both("bignums"),
    "CoLoR": Package("coq-color"),
    "CoRN": _both("corn"),
    "CoqEAL": _both("coqeal"),
    "Coqprime": _both("coqprime"),
    "Coquelicot": _both("coquelicot"),
    "Equations": _both("equations"),
    "ExtLib": _both("ext-lib"),
    "Flocq": _both("flocq"),
    "Gappa": _both("gappa"),
    "HB": _both("hierarchy-builder"),
    "Hammer": _both("hammer"),
    "HoTT": _both("hott"),
    "ITree": Package("coq-itree"),
    "Interval": _both("interval"),
    "LibHyps": _both("libhyps"),
    "MathClasses": _both("math-classes"),
    "MenhirLib": _both("menhirlib"),
    "MetaCoq": Package("coq-metacoq"),
    "Mtac2": _both("mtac2"),
    "Ott": _both("ott"),
    "Paco": Package("coq-paco"),
    "Param": _both("paramcoq"),
    "QuickChick": _both("quickchick"),
    "RecordUpdate": _both("record-update"),
    "ReductionEffect": _both("reduction-effects"),
    "RegLang": _both("reglang"),
    "RelationAlgebra": _both("relation-algebra"),
    "SimpleIO": _both("simple-io"),
    "TLC": Package("coq-tlc"),
    "UniMath": _both("unimath"),
    "Unicoq": _both("unicoq"),
    "VST": Package("coq-vst"),
    "compcert": Package("coq-compcert"),
    "deriving": _both("deriving"),
    "dpdgraph": _both("dpdgraph"),
    "elpi": _both("elpi"),
    "extructures": _both("extructures"),
    "iris": _both("iris"),
    "iris.heap_lang": Package("coq-iris-heap-lang", "libcoq-iris"),
    "mathcomp": _both("mathcomp-ssreflect"),
    "stdpp": _both("stdpp"),
}
# MathComp is many packages under one name: each with its folder, and the files that are required without it.
_MATHCOMP = {
    "algebra": "algebra all_algebra ssralg ssrnum ssrint rat poly polydiv matrix mxalgebra vector zmodp intdiv finalg",
    "algebra-tactics": "algebra_tactics ring lra",
    "analysis": "analysis classical boolp classical_sets reals ereal topology normedtype sequences measure",
    "bigenough": "bigenough",
    "character": "character all_character",
    "field": "field all_field falgebra fieldext galois algC finfield",
    "fingroup": "fingroup all_fingroup perm morphism quotient action",
    "finmap": "finmap multiset",
    "multinomials": "multinomials mpoly",
    "real-closed": "real_closed complex",
    "solvable": "solvable all_solvable cyclic sylow abelian",
    "zify": "zify ssrZ",
}
_PACKAGES |= {
    f"mathcomp.{word}": _both(f"mathcomp-{name}") for name, words in _MATHCOMP.items() for word in words.split()
}


def package_of(library: str) -> Package | None:
    """For a logical name such as `stdpp.gmap`."""
    parts = library.split(".")
    return _PACKAGES.get(".".join(parts[:2])) or _PACKAGES.get(parts[0])


def package_named(opam: str) -> Package:
    """For a name in an opam file. Since Rocq 9 many have a second name, with `rocq-`."""
    name = opam.partition("-")[2]
    known = (package for package in _PACKAGES.values() if package.opam == f"coq-{name}")
    return next(known, Package(opam, f"libcoq-{name}"))


def is_installed(package: Package, folders: Sequence[Path]) -> bool:
    """Judged by the library folders that it is known to fill; for an unknown package, by its name."""
    names = [name for name, known in _PACKAGES.items() if known == package] or [package.opam.partition("-")[2]]
    there = {
        str(path.relative_to(top)).lower() for top in folders for depth in ("*", "*/*") for path in top.glob(depth)
    }
    return any(name.replace(".", "/").lower() in there for name in names)
