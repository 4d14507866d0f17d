"""Gives each transaction on record its supply entry. No supply period changes."""

from collections import defaultdict
from datetime import timedelta

from django.db import migrations
from django.db.models import OuterRef, Subquery
from django.utils import timezone

DAY = timedelta(days=1)


def covers(period, day):
    return period.start_date <= day <= (period.end_date or day)


def enter_transactions(apps, schema_editor):
    def rows(name):
        return apps.get_model(name).objects.order_by("id")

    periods, entries = defaultdict(list), defaultdict(list)
    for period in rows("registry.SupplyPeriod"):
        periods[period.facility_id].append(period)
    standing = {pk: [row for row in own if row.known_until is None] for pk, own in periods.items()}
    # By facility: the days on which a transaction, whether or not it stands, began supply or cut it.
    begun, cut = defaultdict(set), defaultdict(set)

    def enter(facility, kind, day, **more):
        entries[facility].append({"kind": kind, "start_date": day, **more})

    approved = rows("switching.Step").filter(text__startswith="The switch is approved").values("request")
    for request in rows("switching.SwitchRequest").filter(pk__in=approved):
        facility, day = request.facility_id, request.effective_date
        begun[facility].add((day, request.supplier_id))
        cut[facility].add(day)
        if request.status in ("approved", "effective"):
            parties = {"supplier_id": request.supplier_id, "member_id": request.member_id}
            enter(facility, "switch", day, source=f"switching.switchrequest:{request.pk}", **parties)

    for event in rows("switching.LastResortEvent"):
        day, source = event.transfer_date, f"switching.lastresortevent:{event.pk}"
        default = {"supplier_id": event.supplier_id, "source": source}
        since = rows("registry.SupplyPeriod").filter(supplier=event.supplier_id, known_until=None)
        since = list(since.exclude(end_date__lt=day))
        if not since:
            enter(None, "default", day, **default)
        for transfer in event.transfers.all():
            facility = transfer.facility_id
            cut[facility].add(day)
            # Where the defaulter has supplied again, the event holds only for the facilities and days that it kept.
            again = min((row.start_date for row in since if row.facility_id == facility), default=None)
            if since and (again is None or again > day):
                enter(facility, "default", day, end_date=again and again - DAY, **default)
            if transfer.status == "transferred":
                begun[facility].add((day, transfer.solr_id))
                enter(facility, "last resort", day, supplier_id=transfer.solr_id, source=source)
            # A Direct WESM Member stayed one, in a period with no supplier.
            own = [row for row in periods[facility] if row.supplier_id == event.supplier_id and row.member_id]
            begun[facility].update((max(row.start_date, day), None) for row in own)

    for end in rows("switching.ContractEnd").exclude(disconnected_date=None):
        facility, day = end.facility_id, end.disconnected_date
        cut[facility].add(day)
        if not any(covers(row, day) and row.start_date < day for row in standing.get(facility, ())):
            enter(facility, "disconnection", day)

    for move in rows("switching.Relocation").filter(status="done", has_new_certificate=True):
        cut[move.facility_id].add(move.date)
        enter(move.facility_id, "closure", move.date, source=f"switching.relocation:{move.pk}")

    for facility in sorted(cut):
        for entry in registrations(periods[facility], begun[facility], cut[facility], entries[facility]):
            enter(facility, **entry)

    model, now = apps.get_model("registry.SupplyEntry"), timezone.now()
    model.objects.bulk_create(
        (model(facility_id=pk, known_from=now, **entry) for pk, own in entries.items() for entry in own),
        batch_size=2000,
    )
    dates = rows("switching.LastResortEvent").filter(pk=OuterRef("event")).values("transfer_date")
    rows("switching.Transfer").update(start_date=Subquery(dates))


def registrations(periods, begun, cut, transactions):
    """The periods that no transaction began, each with the last day that it had before any cut it short."""
    found = {}
    for row in periods:
        is_cut = row.end_date is not None and row.end_date + DAY in cut
        if (row.start_date, row.supplier_id) in begun:
            continue
        if not is_cut or row.start_date not in found:
            parties = {"supplier_id": row.supplier_id, "member_id": row.member_id}
            found[row.start_date] = {"kind": "registration", "end_date": row.end_date, **parties}
    result = [{"day": day, **entry} for day, entry in found.items()]
    starts = dict.fromkeys(found, "registration")
    starts |= {entry["start_date"]: "switch" for entry in transactions if entry["kind"] == "switch"}
    # The register may have ended what a transaction began.
    for row in periods:
        is_ended = row.known_until is None and row.end_date and row.end_date + DAY not in {*cut, *starts}
        basis = max((day for day in starts if day <= row.start_date), default=None)
        if is_ended and basis and (row.start_date, row.supplier_id) in begun:
            result.append({"kind": "end", "day": row.end_date + DAY, "source": f"{starts[basis]} of {basis}"})
    return result


class Migration(migrations.Migration):
    dependencies = [("switching", "0003_supply_entries"), ("registry", "0006_supply_entries")]

    operations = [migrations.RunPython(enter_transactions, migrations.RunPython.noop)]
