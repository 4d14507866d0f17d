"""A national market on top of the demonstration's: a year of readings and runs, and copies of its switch requests."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

import numpy as np
from django.db.models import Model

from benchmarks.harness import Bench
from benchmarks.meter_month import METERS_AT_A_POINT, Market
from benchmarks.reserves import add_reserves
from core.market.time import BillingPeriod, day_number, market_date, start_of

UTILITY, SUPPLIER = "ISLADU", "ARAW"
METERS_AT_ONCE = 500
OPEN_EVERY = 50


def add_nation(bench: Bench, *, facilities: int, months: int, requests: int, now: datetime) -> None:
    """Django must be set up. The demonstration's utility serves them all, and its supplier has one in twenty."""
    from django.db import connection

    from core.notices.feed import place_new_notices

    last = BillingPeriod.containing(market_date(now)).shifted(-1)
    periods = [last.shifted(-back) for back in reversed(range(months))]
    meters = facilities + -(-facilities // (METERS_AT_A_POINT - 1))
    market = Market(meters, utility=UTILITY, first_supplier=SUPPLIER, since=periods[0].first_date)
    market.register(bench)
    for period in periods:
        _store_readings(period.dates)
        bench.crb("run", "approve", "--period", str(period))
        bench.crb("run", "settle", "--period", str(period), *_kind_of_run(period))
    # The running period's readings all wait for approval.
    if ended := [day for day in last.shifted(1).dates if day < market_date(now)]:
        _store_readings(ended)
    _copy_requests(requests)
    add_reserves(bench, last)
    place_new_notices()
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def _kind_of_run(period: BillingPeriod) -> list[str]:
    from settlement.models import Run

    has_final = Run.objects.filter(period=str(period), kind=Run.Kind.FINAL).exists()
    return ["--kind", "revision"] if has_final else ["--allow-incomplete"]


def _store_readings(dates: Sequence[date]) -> None:
    """As an import stores them, without the file."""
    from django.db import transaction

    from core.accounts.actor import Actor
    from metering.days import versions
    from metering.days.matrices import Days
    from metering.models import Delivery, Meter
    from metering.rules.quality import Channels

    meters = np.array(Meter.objects.filter(sein__contains="BENCH").values_list("pk", "grid_point"), float)
    days, random = np.array([day_number(day) for day in dates]), np.random.default_rng(1)
    with transaction.atomic():
        delivery = Delivery.objects.create(
            sender=Actor.operator().organisation, is_by_staff=True, received_at=start_of(dates[-1])
        )
        for start in range(0, len(meters), METERS_AT_ONCE):
            pk, point = np.repeat(meters[start : start + METERS_AT_ONCE], len(days), axis=0).T
            wh = random.integers(20_000, 400_000, (len(pk), 96)) + (point > 0)[:, None] * 50_000_000
            channels = Channels(wh * 1000, np.zeros_like(wh), np.ones_like(wh))
            versions.store(Days(pk.astype(np.int64), np.resize(days, len(pk)), 15, channels), delivery)


def _copy(model: type[Model], where: str, changed: Mapping[str, str]) -> None:
    """For each row of the table `copies`, the model's rows that belong to its original."""
    from django.db import connection

    columns = {
        str(field.column): f'old."{field.column}"'
        for field in model._meta.concrete_fields
        if not field.primary_key
    }
    columns.update(changed)
    names, table = ", ".join(f'"{name}"' for name in columns), model._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} ({names}) SELECT {', '.join(columns.values())}"
            f" FROM copies JOIN {table} old ON {where} ORDER BY copies.id, old.id"
        )


def _copy_requests(count: int) -> None:
    """Each with its timeline, attestations, deadlines, notices and audit entries. One in fifty is open."""
    from django.db import connection

    from core.accounts import audit
    from core.models import AuditEntry, Deadline, Notice, Organisation
    from registry.models import Facility
    from switching.models import Attestation, Step, SwitchRequest

    done, waiting = (
        SwitchRequest.objects.filter(status=status).earliest("id") for status in ("effective", "assessed")
    )
    facilities = list(Facility.objects.filter(customer_name__startswith="Site ").values_list("pk", flat=True))
    suppliers = [
        *Organisation.objects.filter(code__regex=rf"^(RES\d+|{SUPPLIER})$").values_list("pk", flat=True)
    ]
    first, key = SwitchRequest.objects.latest("id").pk + 1, audit.key_of(done).removesuffix(str(done.pk))
    with connection.cursor() as cursor:
        cursor.execute(
            "CREATE TEMPORARY TABLE copies AS SELECT * FROM unnest(%s, %s, %s, %s) AS c (id, original, facility, supplier)",
            [
                list(range(first, first + count)),
                [done.pk if at < count - count // OPEN_EVERY else waiting.pk for at in range(count)],
                *([pks[at % len(pks)] for at in range(count)] for pks in (facilities, suppliers)),
            ],
        )
        own = {"id": "copies.id", "facility_id": "facility", "supplier_id": "supplier"}
        _copy(SwitchRequest, "old.id = original", own)
        cursor.execute("SELECT setval('switching_switchrequest_id_seq', %s)", [first + count])
    for part in (Step, Attestation):
        _copy(part, "old.request_id = original", {"request_id": "copies.id"})
    about, subject = f"old.subject_key = '{key}' || original", {"subject_key": f"'{key}' || copies.id"}

    def party(column: str) -> dict[str, str]:
        return {
            column: f"CASE WHEN old.{column} IN ({done.supplier_id}, {waiting.supplier_id}) THEN supplier "
            f"ELSE old.{column} END"
        }

    _copy(Deadline, about, subject | party("organisation_id"))
    _copy(AuditEntry, about, subject | party("organisation_id"))
    _copy(Notice, about, subject | party("recipient_id") | {"position": "NULL"})
