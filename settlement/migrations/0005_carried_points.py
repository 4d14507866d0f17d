import django.db.models.deletion
from django.db import migrations, models

import settlement.models.carried
from core.storage.first_migration import QuickMigration


class Migration(QuickMigration):
    dependencies = [
        ("settlement", "0004_quantity_storage"),
    ]

    operations = [
        migrations.AddField(
            model_name="quantity",
            name="carried_from",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="settlement.quantity",
            ),
        ),
        migrations.AddField(
            model_name="runpoint",
            name="carried_from",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="settlement.runpoint",
            ),
        ),
        migrations.AddField(
            model_name="runpoint",
            name="fingerprint",
            field=models.CharField(db_default="", default="", max_length=64),
        ),
        migrations.AddField(
            model_name="runpoint",
            name="region",
            field=models.TextField(db_default="", default=""),
        ),
        migrations.AlterField(
            model_name="quantity",
            name="intervals",
            field=settlement.models.carried.CarriedBytes(),
        ),
        migrations.AlterField(
            model_name="runpoint",
            name="capacity",
            field=settlement.models.carried.CarriedBytes(),
        ),
        migrations.AlterField(
            model_name="runpoint",
            name="counted_flow",
            field=settlement.models.carried.CarriedBytes(),
        ),
        migrations.AlterField(
            model_name="runpoint",
            name="day",
            field=settlement.models.carried.CarriedBytes(),
        ),
        migrations.AlterField(
            model_name="runpoint",
            name="facility",
            field=settlement.models.carried.CarriedBytes(),
        ),
        migrations.AlterField(
            model_name="runpoint",
            name="meter",
            field=settlement.models.carried.CarriedBytes(),
        ),
        migrations.AlterField(
            model_name="runpoint",
            name="participant",
            field=settlement.models.carried.CarriedBytes(),
        ),
        migrations.AlterField(
            model_name="runpoint",
            name="version",
            field=settlement.models.carried.CarriedBytes(),
        ),
        # Like the quantities, these barely compress, and trying slows every run.
        migrations.RunSQL(
            "ALTER TABLE settlement_runpoint ALTER COLUMN counted_flow SET STORAGE EXTERNAL,"
            " ALTER COLUMN version SET STORAGE EXTERNAL;"
            " ALTER TABLE settlement_total ALTER COLUMN intervals SET STORAGE EXTERNAL",
            migrations.RunSQL.noop,
        ),
    ]
