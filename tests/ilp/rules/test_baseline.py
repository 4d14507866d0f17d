from datetime import date

import pytest

from core.market.calendar import Calendar
from ilp.rules import baseline


@pytest.mark.parametrize(
    ("on", "kinds", "expected"),
    [
        ("2026-06-03", "all weekday weekend holiday", "weekday"),
        ("2026-06-06", "all weekday weekend holiday", "weekend"),
        ("2026-06-12", "all weekday weekend holiday", "holiday"),
        ("2026-06-12", "all weekday weekend", "all"),
        ("2026-06-12", "weekday weekend", None),
        # Black Saturday.
        ("2026-04-04", "all weekend", "weekend"),
    ],
)
def test_a_day_takes_the_closest_shape(on, kinds, expected):
    shapes = {kind: [kind] * 24 for kind in kinds.split()}
    assert baseline.shape_on(shapes, date.fromisoformat(on), Calendar()).get(1) == expected
