"""Measures an amendment's effect at the grid points where it marks a run for revision."""

from collections import defaultdict

from django.db.models import Max

from core.registers.amendments import Position
from settlement.models import RevisionMark, Run


class Gauge:
    """The engine is loaded only for an amendment that reaches a run."""

    def __init__(self) -> None:
        self._last_mark = RevisionMark.objects.aggregate(last=Max("pk"))["last"] or 0
        self._points: dict[Run, set[int]] = defaultdict(set)
        self._after: dict[Run, dict[int, Position]] = {}

    def measure_after(self) -> bool:
        marks = RevisionMark.objects.filter(pk__gt=self._last_mark, run__published_at__isnull=False)
        for mark in marks.select_related("run").order_by("period"):
            self._points[mark.run].update(mark.grid_points)
        for run, points in self._points.items():
            from settlement.engine.effects import positions_now

            self._after[run] = positions_now(run, points)
        return bool(self._after)

    def compare(self) -> list[tuple[str, int, Position, Position]]:
        from settlement.engine.effects import positions_now

        found = []
        for run, after in self._after.items():
            before = positions_now(run, self._points[run], participants=after)
            # Whoever has nothing at those points, in the run or afterwards, stands as published.
            after |= positions_now(run, (), participants=before.keys() - after.keys())
            found += [(run.period, pk, before[pk], after[pk]) for pk in sorted(before)]
        return found
