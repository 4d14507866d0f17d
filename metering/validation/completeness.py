"""Which days settlement needs of each meter, and which of them it has. Bit 0 is the period's first day."""

import re
from functools import lru_cache
from typing import Any

from django.db.models import Case, F, FilteredRelation, Func, IntegerField, Q, QuerySet, When
from django.db.models.expressions import Combinable, Expression, RawSQL
from django.db.models.functions import Coalesce

from core.market.time import BillingPeriod, end_of
from core.registers.dated import Dated
from metering.models import METER_BACKS_UP, METER_FACILITY, Meter
from registry.models import FACILITY_POINT


def _on_the_day(dated: Dated[Meter]) -> str:
    return f"""(
        SELECT CASE WHEN count(*) > 0 THEN max(value) ELSE metering_meter.{dated.field.attname} END
        FROM core_datedfact WHERE field = '{dated.key}' AND subject_id = metering_meter.id AND known_until IS NULL
            AND day BETWEEN first_date AND last_date
    )"""


# A grid meter while in service; a main meter then too, on the days that its facility has a supplier or is a member.
# The first case is a grid point with no first day that was added after the period, which settlement leaves out.
# Few meters reach an EXISTS, and `OFFSET 0` spares the planner a second plan for each.
_NEEDED = f"""
CASE WHEN metering_meter.grid_point_id IS NOT NULL AND metering_meter.start_date IS NULL
    AND metering_meter.registered_at > {{end}}
    AND metering_meter.registered_at > (SELECT min(received_at) FROM metering_delivery)
    AND NOT EXISTS (
        SELECT FROM metering_meterperiod WHERE meter_id = metering_meter.id AND first_date <= {{first}} OFFSET 0
    )
    AND NOT EXISTS (
        SELECT FROM registry_facility site JOIN registry_supplyperiod supply ON supply.facility_id = site.id
        WHERE site.grid_point_id = metering_meter.grid_point_id AND known_until IS NULL AND start_date <= {{last}}
            AND NOT EXISTS (
                SELECT FROM core_datedfact WHERE field = '{FACILITY_POINT.key}' AND subject_id = site.id
                    AND known_until IS NULL AND value = site.grid_point_id AND first_date > {{last}} OFFSET 0
            ) OFFSET 0
    ) THEN 0
WHEN metering_meter.needed_since <= {{first}} THEN -1
WHEN metering_meter.needed_since IS NOT NULL THEN -1 << least(metering_meter.needed_since - {{first}}, 31)
WHEN metering_meter.grid_point_id IS NOT NULL OR metering_meter.id IN (
    SELECT subject_id FROM core_datedfact WHERE field IN ('{METER_FACILITY.key}', '{METER_BACKS_UP.key}')
) THEN (
    SELECT coalesce(bit_or(1 << (day - {{first}})), 0)
    FROM (SELECT {{first}} + generate_series(0, {{last}} - {{first}}) AS day) days
    WHERE day BETWEEN coalesce(metering_meter.start_date, day) AND coalesce(metering_meter.end_date, day)
        AND (metering_meter.grid_point_id IS NOT NULL OR {_on_the_day(METER_BACKS_UP)} IS NULL AND EXISTS (
            SELECT FROM registry_supplyperiod WHERE facility_id = {_on_the_day(METER_FACILITY)}
                AND known_until IS NULL AND day BETWEEN start_date AND coalesce(end_date, day) OFFSET 0
        ))
) ELSE (
    SELECT coalesce(bit_or((2::bigint << last) - (1::bigint << first)), 0)::int FROM (
        SELECT greatest(start_date, metering_meter.start_date, {{first}}) - {{first}} AS first,
            least(end_date, metering_meter.end_date, {{last}}) - {{first}} AS last
        FROM registry_supplyperiod WHERE facility_id = metering_meter.facility_id AND known_until IS NULL
    ) days WHERE first <= last
) END
"""
_NEEDED_SQL = re.sub(r"{\w+}", "%s", _NEEDED)
_NEEDED_NAMES = re.findall(r"{(\w+)}", _NEEDED)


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
    given = {"first": first, "last": last, "end": end_of(period.last_date).isoformat()}
    needed = RawSQL(_NEEDED_SQL, [given[name] for name in _NEEDED_NAMES], IntegerField())
    masks["needed"] = needed.bitand(2**count - 1)
    lacking = masks["needed"].bitand(-1 - masks["usable"])
    # The first case only spares work.
    blocking = Case(When(summary__usable=2 ** len(period.dates) - 1, then=0), default=bits_in(lacking))
    return rows.alias(lacking=lacking).annotate(blocking=blocking, **masks)


def day_letters(meter: Meter, period: BillingPeriod) -> str:
    """A approved, W waiting for approval, G has gaps, N nothing received; a dot where nothing is needed or has come."""
    return letters_of(len(period.dates), meter.approved, meter.complete, meter.present, meter.needed)


@lru_cache(maxsize=1000)
def letters_of(days: int, *masks: int) -> str:
    """The masks are those approved, complete, present and needed."""
    named = list(zip("AWGN", masks, strict=True))
    return "".join(next((letter for letter, mask in named if mask >> at & 1), ".") for at in range(days))
