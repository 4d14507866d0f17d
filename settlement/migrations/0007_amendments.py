import django.contrib.postgres.fields
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("settlement", "0006_buyer_nodes"),
    ]

    operations = [
        migrations.AddField(
            model_name="revisionmark",
            name="grid_points",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(), db_default=[], default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="runpoint",
            name="embedded_days",
            field=models.IntegerField(null=True),
        ),
    ]
