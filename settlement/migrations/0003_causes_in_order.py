import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_indexes_for_lists"),
        ("metering", "0002_indexes_for_lists"),
        ("registry", "0003_search_index"),
        ("settlement", "0002_indexes_for_lists"),
    ]

    operations = [
        migrations.AlterField(
            model_name="cause",
            name="participant",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AlterField(
            model_name="cause",
            name="run",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="causes",
                to="settlement.run",
            ),
        ),
        migrations.AddIndex(
            model_name="cause",
            index=models.Index(fields=["run", "participant", "grid_point", "id"], name="causes_in_order"),
        ),
    ]
