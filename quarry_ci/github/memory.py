"""What earlier runs found, so that nothing is paid for twice. It is data: its proofs are certified again."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Literal

from pydantic import ValidationError

from quarry_ci.github.inputs import Inputs
from quarry_ci.github.sticky import deflate, inflate
from quarry_ci.results import Lemma, Record, Status
from quarry_ci.settings import Settings
from quarry_ci.source.files import digest

MEMORY_FILE = "memory.json"
# These do not change what a search can find for one lemma.
_BESIDE_THE_SEARCH = {
    *("include", "exclude", "shard", "fix_broken", "run_as", "jobs", "trace", "api_key"),
    *("input_price", "cached_input_price", "output_price"),
    *("total_timeout", "total_max_requests", "total_max_tokens", "total_max_cost"),
    *("weights", "policy", "prompts", "templates"),  # paths that differ in every run
}


class Entry(Record):
    lemma: Lemma  # as it last came out, with the digests of its text and its context
    settings: str  # their `fingerprint`
    tries: int  # with this text, context and settings
    asked_by: str  # the run or the command that tried it last
    was_fair: bool = True  # or else the last try was cut short, or the model did not answer

    def is_current(self, hole: Lemma, settings: str) -> bool:
        tried = self.lemma.digest, self.lemma.context_digest, self.settings
        return tried == (hole.digest, hole.context_digest, settings)


class Memory(Record):
    format: Literal[1] = 1
    entries: tuple[Entry, ...] = ()

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> "Memory":
        """A later entry for a lemma replaces an earlier one."""
        by_id = {entry.lemma.id: entry for entry in entries}
        return cls(entries=tuple(by_id[name] for name in sorted(by_id)))

    @classmethod
    def parse(cls, text: str) -> "Memory | None":
        """None for what is damaged, or of another format."""
        try:
            return cls.model_validate_json(text)
        except ValidationError:
            return None

    def joined(self, other: "Memory") -> "Memory":
        """With what another run found meanwhile. Of two outcomes ours stays, unless only theirs is a proof."""
        theirs = [entry for entry in other.entries if entry.lemma.accepted]
        ours = [entry for entry in self.entries if entry.lemma.accepted]
        return Memory.of([*other.entries, *self.entries, *theirs, *ours])

    def carried_to(self, holes: Iterable[Lemma]) -> "Memory":
        """For the commit that adds only Quarry's proofs. That change of context earns no new try."""
        contexts = {hole.id: hole.context_digest for hole in holes}
        return Memory.of(
            entry.model_copy(update={"lemma": entry.lemma.model_copy(update={"context_digest": context})})
            if (context := contexts.get(entry.lemma.id))
            else entry
            for entry in self.entries
        )

    def dump(self) -> str:
        return self.model_dump_json(indent=1) + "\n"


def fingerprint(settings: Settings, inputs: Inputs, prover: str) -> str:
    """Of all that could make a search end otherwise, besides the source."""
    tools = version("quarry-ci"), inputs.rocq_version or prover, inputs.image, inputs.prebuilt_image
    libraries = inputs.debian_packages, inputs.opam_file, inputs.install_script
    # Adding a key turns the model on; which key it is does not matter.
    return digest(repr((settings.model_dump_json(exclude=_BESIDE_THE_SEARCH), settings.has_model, tools, libraries)))[
        :16
    ]


def pack(memory: Memory, limit: int) -> str:
    """At most `limit` characters that are safe inside an HTML comment. Details go first, then failures, then proofs."""
    entries = sorted(memory.entries, key=lambda entry: entry.lemma.status is Status.OPEN)
    if len(packed := _pack(entries)) <= limit:
        return packed
    brief = {"tree": None, "remaining_goals": (), "notes": ()}
    entries = [entry.model_copy(update={"lemma": entry.lemma.model_copy(update=brief)}) for entry in entries]
    while len(packed := _pack(entries)) > limit and entries:
        entries = entries[: len(entries) * 9 // 10]
    return packed


def unpack(packed: str) -> Memory:
    return Memory.parse(inflate(packed)) or Memory()


def _pack(entries: list[Entry]) -> str:
    text = Memory.of(entries).model_dump_json(exclude_defaults=True)
    # The format is a default too, but a later release must be able to see it.
    versioned = '{"format":1' + ("}" if text == "{}" else "," + text[1:])
    return deflate(versioned)
