"""The report of a run, in Markdown."""

from bisect import bisect_left
from collections.abc import Callable

from quarry_ci.errors import QuarryError
from quarry_ci.report import wording
from quarry_ci.report.repeats import Repeats
from quarry_ci.report.templating import Templates
from quarry_ci.results import Lemma, Results, Status
from quarry_ci.settings import Settings

_CLIPPED_SIZE = 3000
# What a reader can least do without, first: a false lemma, then the proofs.
_WORTH = (
    Status.REFUTED,
    Status.PROVED,
    Status.CONDITIONAL,
    Status.NEEDS_HAMMER,
    Status.ERROR,
    Status.OPEN,
    Status.SKIPPED,
)


def render_report(
    results: Results,
    settings: Settings,
    *,
    link: Callable[[Lemma], str] | None = None,
    mermaid: bool = False,
    limit: int | None = None,
) -> str:
    """`link` gives the address of a lemma's source. `limit` is in UTF-8 bytes.

    To meet the limit, diagrams and the ends of long texts go first, then whole sections, then rows of the table.
    """
    try:
        whole = _Report(results, Templates(settings.templates, link, None), mermaid).render(len(results.lemmas))
        if limit is None or len(whole.encode()) <= limit:
            return whole
        return _Report(results, Templates(settings.templates, link, _CLIPPED_SIZE), mermaid=False).within(limit)
    except QuarryError as error:
        if settings.templates is None:
            raise
        # A run's proofs are worth more than the layout of its report.
        noted = results.model_copy(update={"notes": (*results.notes, str(error))})
        shipped = settings.model_copy(update={"templates": None})
        return render_report(noted, shipped, link=link, mermaid=mermaid, limit=limit)


class _Report:
    """Templates get the results and never the settings, which hold the key."""

    def __init__(self, results: Results, templates: Templates, mermaid: bool) -> None:
        self._results = results
        self._templates = templates
        lemmas = results.lemmas
        self._by_worth = sorted(range(len(lemmas)), key=lambda index: _WORTH.index(lemmas[index].status))
        self._rows = list(map(Repeats().shortened, lemmas))
        self._sections = [
            templates.render("lemma.md.j2", lemma=lemma, mermaid=mermaid) if row is lemma else ""
            for lemma, row in zip(lemmas, self._rows, strict=True)
        ]

    def render(self, sections: int, rows: int | None = None) -> str:
        """The report with the sections and rows of that many lemmas, in the order of the source."""
        lemmas = self._rows
        shown_rows = [lemmas[index] for index in sorted(self._by_worth[:rows])]
        report = self._templates.render(
            "report.md.j2",
            results=self._results,
            rows=shown_rows,
            sections=[self._sections[index] for index in sorted(self._by_worth[:sections]) if self._sections[index]],
            rows_left_out=len(lemmas) - len(shown_rows),
            sections_left_out=sum(bool(self._sections[index]) for index in self._by_worth[sections:]),
        )
        return report + "\n"

    def within(self, limit: int) -> str:
        count = len(self._results.lemmas)

        def most(size: float, render: Callable[[int], str]) -> int:
            return bisect_left(range(1, count + 1), True, key=lambda number: len(render(number).encode()) > size)

        # The table gets half the room, the sections what they can use, and the table again what is left.
        rows = most(limit / 2, lambda number: self.render(0, number))
        sections = most(limit, lambda number: self.render(number, rows))
        report = self.render(sections, most(limit, lambda number: self.render(sections, number)))
        if len(report.encode()) <= limit:
            return report
        return f"{wording.headline(self._results)}. The report is too long to show here.\n"[: max(limit, 0)]
