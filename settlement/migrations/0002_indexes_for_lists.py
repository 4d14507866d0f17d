import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0004_indexes_for_lists"),
        ("registry", "0002_initial"),
        ("settlement", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="facilityquantity",
            name="run",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="settlement.run",
            ),
        ),
        migrations.AddIndex(
            model_name="facilityquantity",
            index=models.Index(fields=["run", "id"], name="facility_quantities_in_order"),
        ),
    ]
