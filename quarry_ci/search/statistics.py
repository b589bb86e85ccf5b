"""What tactics have cost on one hole, and what each rule has cost and brought."""

from collections import Counter
from dataclasses import dataclass, field

# A tactic that has taken this long in vain counts as twice as slow.
PATIENCE = 0.5
FATIGUE = 6.0


@dataclass(slots=True)
class Tally:
    tries: int = 0
    seconds: float = 0.0
    uses: int = 0  # steps in the proof that was kept


@dataclass(slots=True)
class Timings:
    _seconds: dict[str, float] = field(default_factory=dict)
    _wasted: dict[str, float] = field(default_factory=dict)  # since it last worked
    _spent: Counter[str] = field(default_factory=Counter)  # milliseconds, by rule
    wins: Counter[str] = field(default_factory=Counter)  # goals proved, by the rule of their first step

    def charge(self, rule: str, seconds: float) -> None:
        self._spent[rule] += round(1000 * seconds)

    def fatigue(self, rule: str) -> float:
        """From 1 up, with the share of the time that the rule has had for each goal that it proved."""
        return 1 + FATIGUE * self._spent[rule] / (1 + self.wins[rule]) / max(1000, self._spent.total())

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
