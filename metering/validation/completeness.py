"""Which days settlement needs of each meter, and which of them it has. Bit 0 is the period's first day."""

from functools import lru_cache
from typing import Any

from django.db.models import Case, F, FilteredRelation, Func, IntegerField, Q, QuerySet, When
from django.db.models.expressions import Combinable, Expression, RawSQL
from django.db.models.functions import Coalesce

from core.market.time import BillingPeriod
from metering.models import Meter

# A grid meter on every day; a main meter while in service, on the days that its facility has a supplier or is a member.
_NEEDED = """
CASE WHEN metering_meter.needed_since <= %s THEN -1
WHEN metering_meter.needed_since IS NOT NULL THEN -1 << least(metering_meter.needed_since - %s, 31)
ELSE (
    SELECT coalesce(bit_or((2::bigint << last) - (1::bigint << first)), 0)::int FROM (
        SELECT greatest(start_date, metering_meter.start_date, %s) - %s AS first,
            least(end_date, metering_meter.end_date, %s) - %s AS last
        FROM registry_supplyperiod WHERE facility_id = metering_meter.facility_id AND known_until IS NULL
    ) days WHERE first <= last
) END
"""


def bits_in(mask: str | Combinable) -> Func:
    return Func(mask, template="bit_count((%(expressions)s)::bit(32))::int", output_field=IntegerField())


def with_days(meters: QuerySet[Meter], period: BillingPeriod, *, days: int | None = None) -> QuerySet[Any]:
    """Adds the masks of MeterPeriod, `needed`, `lacking` (needed and not usable) and its count, `blocking`.

    With `days`, only so many count as needed.
    """
    first = period.first_date
    count = len(period.dates) if days is None else days
    last = period.dates[max(count, 1) - 1]
    rows = meters.annotate(summary=FilteredRelation("periods", condition=Q(periods__first_date=first)))
    names = ("present", "complete", "approved", "usable")
    masks: dict[str, Expression] = {name: Coalesce(F(f"summary__{name}"), 0) for name in names}
    masks["needed"] = RawSQL(_NEEDED, [*[first] * 4, last, first], IntegerField()).bitand(2**count - 1)
    lacking = masks["needed"].bitand(-1 - masks["usable"])
    # The first case only spares work.
    blocking = Case(When(summary__usable=2 ** len(period.dates) - 1, then=0), default=bits_in(lacking))
    return rows.alias(lacking=lacking).annotate(blocking=blocking, **masks)


def day_letters(meter: Meter, period: BillingPeriod) -> str:
    """A approved, W waiting for approval, G has gaps, N nothing received; a dot where nothing is needed or has come."""
    return _letters(len(period.dates), meter.approved, meter.complete, meter.present, meter.needed)


@lru_cache(maxsize=1000)
def _letters(days: int, *masks: int) -> str:
    named = list(zip("AWGN", masks, strict=True))
    return "".join(next((letter for letter, mask in named if mask >> at & 1), ".") for at in range(days))
