from collections import defaultdict
from datetime import date, timedelta

from django.db import migrations
from django.utils import timezone


def date_the_moves(apps, schema_editor):
    """A facility's earlier grid points were known only through its moves."""
    fact = apps.get_model("core", "DatedFact")
    moves = defaultdict(list)
    for move in apps.get_model("registry", "Move").objects.select_related("facility").order_by("date", "id"):
        moves[move.facility].append((move.date - timedelta(days=1), move.previous_grid_point_id))
    for facility, earlier in moves.items():
        stretches = []
        for last, point in [*earlier, (date.max, facility.grid_point_id)]:
            if stretches and stretches[-1][2] == point:
                stretches[-1][1] = last
            elif not stretches or stretches[-1][1] < last:
                stretches.append(
                    [stretches[-1][1] + timedelta(days=1) if stretches else date.min, last, point]
                )
        fact.objects.bulk_create(
            fact(
                field="registry.facility.grid_point",
                subject_id=facility.pk,
                first_date=first,
                last_date=last,
                value=point,
                known_from=timezone.now(),
            )
            for first, last, point in stretches
        )


class Migration(migrations.Migration):
    dependencies = [("core", "0006_amendments"), ("registry", "0004_facilities_of_a_utility")]

    operations = [migrations.RunPython(date_the_moves, migrations.RunPython.noop)]
