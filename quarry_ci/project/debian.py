"""What Debian has for each prover that it ships."""

from quarry_ci.project.packages import Package

RELEASES = {"8.16": "12", "8.20": "13", "9.2": "forky"}
# The upstream version of `libcoq-NAME` in each of those releases, from `apt-cache show`.
_VERSIONS = {
    "aac-tactics": ("8.17.0", "8.20.0", "9.0.0"),
    "bignums": ("8.17.0", "9.0.0", "9.0.0"),
    "coqeal": ("1.1.1", "2.1.0", ""),
    "coqprime": ("8.15", "8.20.1", "8.20.1"),
    "coquelicot": ("3.2.0", "3.4.3", ""),
    "corn": ("8.16.0", "8.20.0", ""),
    "deriving": ("0.1.0", "0.2.1", ""),
    "dpdgraph": ("1.0", "1.0", "1.0"),
    "elpi": ("1.16.0", "2.5.0", ""),
    "equations": ("1.3", "1.3.1", "1.3.2"),
    "ext-lib": ("0.11.7", "0.13.0", "0.13.1"),
    "extructures": ("0.3.1", "0.5.0", ""),
    "flocq": ("4.1.0", "4.2.1", "4.2.2"),
    "gappa": ("1.5.2", "1.7.0", "1.11.0"),
    "hierarchy-builder": ("1.4.0", "1.8.1", ""),
    "hott": ("8.16", "9.0", "9.1"),
    "interval": ("4.6.1", "4.11.1", ""),
    "iris": ("4.0.0", "4.3.0", "4.5.0"),
    "libhyps": ("2.0.6", "2.0.8", "5.0.0"),
    "math-classes": ("8.15.0", "8.19.0", "9.2.0"),
    "mathcomp-abel": ("1.2.1", "", ""),
    "mathcomp-algebra": ("1.15.0", "2.3.0", ""),
    "mathcomp-algebra-tactics": ("1.0.0", "1.2.4", ""),
    "mathcomp-analysis": ("0.6.0", "1.9.0", ""),
    "mathcomp-bigenough": ("1.0.1", "1.0.2", ""),
    "mathcomp-character": ("1.15.0", "2.3.0", ""),
    "mathcomp-classical": ("", "1.9.0", ""),
    "mathcomp-field": ("1.15.0", "2.3.0", ""),
    "mathcomp-fingroup": ("1.15.0", "2.3.0", ""),
    "mathcomp-finmap": ("1.5.2", "2.1.0", ""),
    "mathcomp-multinomials": ("1.5.5", "2.3.0", ""),
    "mathcomp-real-closed": ("1.1.3", "2.0.2", ""),
    "mathcomp-solvable": ("1.15.0", "2.3.0", ""),
    "mathcomp-ssreflect": ("1.15.0", "2.3.0", ""),
    "mathcomp-zify": ("1.2.0", "1.5.0", ""),
    "menhirlib": ("20220210", "20240715", "20260209"),
    "mtac2": ("1.4", "1.4", "1.4"),
    "ott": ("0.32", "0.34", "0.34"),
    "paramcoq": ("1.1.3", "1.1.3", ""),
    "quickchick": ("1.6.4", "2.1.0", ""),
    "record-update": ("0.3.1", "0.3.4", "0.3.7"),
    "reduction-effects": ("0.1.4", "0.1.5", "0.1.6"),
    "reglang": ("1.1.3", "1.2.1", ""),
    "relation-algebra": ("1.7.8", "1.7.11", ""),
    "simple-io": ("1.8.0", "1.11.0", "1.11.0"),
    "stdpp": ("1.8.0", "1.11.0", "1.13.0"),
    "unicoq": ("1.6", "1.6", "1.6"),
    "unimath": ("20220816", "20240923", "20260603"),
}


def debian_version(package: Package, prover: str) -> str:
    """Empty if Debian lacks it for that version of the prover."""
    versions = _VERSIONS.get(package.debian.removeprefix("libcoq-"), ())
    return dict(zip(RELEASES, versions, strict=False)).get(prover, "")
