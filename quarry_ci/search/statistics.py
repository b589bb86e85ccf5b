"""What tactics have cost on one hole, and what each rule has cost and brought."""

from dataclasses import dataclass, field

# A tactic that has taken this long in vain counts as twice as slow.
PATIENCE = 0.5


@dataclass(slots=True)
class Tally:
    tries: int = 0
    seconds: float = 0.0
    uses: int = 0  # steps in the proof that was kept


@dataclass(slots=True)
class Timings:
    _seconds: dict[str, float] = field(default_factory=dict)
    _wasted: dict[str, float] = field(default_factory=dict)  # since it last worked

    def note(self, tactic: str, seconds: float, *, worked: bool) -> None:
        self._wasted[tactic] = 0.0 if worked else self._wasted.get(tactic, 0.0) + seconds
        self._seconds[tactic] = 0.6 * self._seconds.get(tactic, seconds) + 0.4 * seconds
        kind = _kind(tactic)
        self._seconds[kind] = 0.9 * self._seconds.get(kind, 0.0) + 0.1 * seconds

    def usual(self, tactic: str) -> float:
        seconds = self._seconds.get(tactic)
        return self._seconds.get(_kind(tactic), 0.0) if seconds is None else seconds

    def cost(self, tactic: str) -> float:
        return self.usual(tactic) * (1 + self._wasted.get(tactic, 0.0) / PATIENCE)


def _kind(tactic: str) -> str:
    """A tactic that was never run is taken to cost what others that begin like it do."""
    return tactic.partition(" ")[0] + " ..."
