"""What several of settlement's tests use. June 2026 has 31 days, 744 hours and 8,928 dispatch intervals."""

from django.db import connection

from tests.market import JUNE, export, flat_lines, load, meter_file, run

POINTS = "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes,correction_reason"
POINT = POINTS + "\nGRID1,DU1,LUZON,N1,{},DU1,60,Mistyped"


def behind_the_triggers(statement, values=()):
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
        cursor.execute(statement, values)
        cursor.execute("SET LOCAL session_replication_role = origin")


# Each hour: 120 kWh at the grid meter, 12 at account 001, 24 at 002 and 6 at 003.
LOADS = {"GRID1": (24, 120), "M1": (96, 3), "M2": (24, 24), "M3": (48, 3)}


def receive(*extra, but=(), approve=True):
    load(
        "meter-data",
        meter_file(*(flat_lines(sein, *shape) for sein, shape in LOADS.items() if sein not in but), *extra),
    )
    if approve:
        run("approve")


def totals(**arguments):
    return dict(export("gesq-totals", "participant kwh", period=JUNE, **arguments))
