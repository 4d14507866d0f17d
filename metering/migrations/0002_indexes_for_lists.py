from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0001_initial"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="meterday",
            index=models.Index(
                condition=models.Q(
                    ("intervals_missing__gt", 0), ("intervals_estimated__gt", 0), _connector="OR"
                ),
                fields=["date"],
                name="imperfect_meter_days",
            ),
        ),
    ]
