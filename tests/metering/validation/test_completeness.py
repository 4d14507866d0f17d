"""What the database derives for each meter: its utility, and the days on which settlement needs it."""

import random
from datetime import timedelta
from importlib import import_module

import pytest
from django.db import connection
from django.utils import timezone

from metering.models import Meter
from metering.validation.completeness import with_days
from registry.models import Facility
from registry.rules.supply import Term
from registry.supply.terms import rewrite
from tests.market import JUNE, actor, export, june, load, supply_file

pytestmark = pytest.mark.usefixtures("small_market")


def needed(sein):
    mask = with_days(Meter.objects.filter(sein=sein), JUNE).get().needed
    return [day for at, day in enumerate(JUNE.dates) if mask >> at & 1]


def test_a_meter_is_needed_on_the_days_that_it_serves_a_supplied_facility_however_those_change():
    chance, facility = random.Random(7), Facility.objects.get(account_number="001")
    days = [JUNE.first_date + timedelta(offset) for offset in (-400, -1, 0, 1, 9, 10, 11, 29, 30, 31, 400)]
    suppliers = [actor(code).organisation.pk for code in ("RESA", "RESB")]
    for _ in range(60):
        starts = sorted(chance.sample(days, chance.randrange(4)))
        lasts = [*(day - timedelta(1) for day in starts[1:]), None]
        terms = [
            Term(start, chance.choice([last, last, start]), chance.choice(suppliers), None)
            for start, last in zip(starts, lasts, strict=False)
        ]
        first, last = (chance.choice([None, None, day]) for day in sorted(chance.sample(days, 2)))
        Meter.objects.filter(sein="M1").update(start_date=first, end_date=last)
        rewrite(actor=actor(), wanted={facility: terms}, reason="A test", now=timezone.now())
        assert needed("M1") == [
            day
            for day in JUNE.dates
            if (first or day) <= day <= (last or day)
            and any(term.start_date <= day <= (term.end_date or day) for term in terms)
        ]


def test_a_grid_meter_is_always_needed_and_a_backup_never():
    load("registrations", supply_file("001,RESA,,2026-06-24,"))
    load(
        "meters",
        "sein,du,account_number,rmsp,serial_number,interval_minutes,backs_up\nB1,DU1,001,MSP,S,15,M1",
    )
    assert [needed(sein) for sein in ("GRID1", "M1", "B1")] == [list(JUNE.dates), [june(24), june(25)], []]


def test_a_utility_sees_a_grid_meter_only_while_the_point_is_its_own():
    header = "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes,correction_reason"
    for holder, other in (("DU2", "DU1"), ("DU1", "DU2")):
        load("grid-points", f"{header}\nGRID2,{holder},LUZON,N2,no,MSP,60,Mistyped")
        assert ("GRID2",) in export("meters", "sein", by=holder)
        assert ("GRID2",) not in export("meters", "sein", by=other)


def test_the_migration_derives_both_for_meters_that_are_already_stored():
    load("registrations", supply_file("001,RESA,,2026-06-24,"))
    migration = import_module("metering.migrations.0003_what_a_meter_derives").Migration.operations[-1]
    with connection.cursor() as cursor:
        cursor.execute(migration.reverse_sql)
        Meter.objects.update(utility=None, needed_since=None)
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        cursor.execute(*migration.sql)
    assert set(Meter.objects.values_list("utility__code")) == {("DU1",)}
    assert Meter.objects.get(sein="M1").needed_since == june(24)
