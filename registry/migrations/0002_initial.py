import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("registry", "0001_extensions"),
    ]

    operations = [
        migrations.CreateModel(
            name="GridPoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sein", models.CharField(max_length=32, unique=True)),
                ("region", models.CharField(max_length=32)),
                ("trading_node", models.CharField(max_length=64)),
                ("has_embedded_generation", models.BooleanField()),
                (
                    "du",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="grid_points",
                        to="core.organisation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Facility",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account_number", models.CharField(max_length=64)),
                ("customer_name", models.CharField(blank=True, max_length=200)),
                ("billing_address", models.CharField(blank=True, max_length=500)),
                ("service_address", models.CharField(blank=True, max_length=500)),
                ("telephone", models.CharField(blank=True, max_length=100)),
                ("email", models.CharField(blank=True, max_length=254)),
                ("meter_number", models.CharField(blank=True, max_length=200)),
                ("meter_specification", models.CharField(blank=True, max_length=500)),
                ("validated_date", models.DateField(null=True)),
                ("certificate_number", models.CharField(blank=True, max_length=64)),
                ("filed_at", models.DateTimeField()),
                (
                    "customer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="own_facilities",
                        to="core.organisation",
                    ),
                ),
                (
                    "du",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="facilities",
                        to="core.organisation",
                    ),
                ),
                (
                    "grid_point",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="facilities",
                        to="registry.gridpoint",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "facilities",
            },
        ),
        migrations.CreateModel(
            name="SupplyPeriod",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField()),
                ("end_date", models.DateField(null=True)),
                ("known_from", models.DateTimeField()),
                ("known_until", models.DateTimeField(null=True)),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="supply_periods",
                        to="registry.facility",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "supplier",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "registration",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="gridpoint",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="71e4e281932614a0128a8e16112134627e1f885e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_9bb14",
                    table="registry_gridpoint",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="facility",
            constraint=models.UniqueConstraint(
                fields=("du", "account_number"), name="one_facility_per_account"
            ),
        ),
        migrations.AddConstraint(
            model_name="facility",
            constraint=models.UniqueConstraint(
                condition=models.Q(("certificate_number", ""), _negated=True),
                fields=("certificate_number",),
                name="one_facility_per_certificate",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="facility",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e3ce3702981e79e54f8edb82164160d84a4cbe66",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_b6c0b",
                    table="registry_facility",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="supplyperiod",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                condition=models.Q(("known_until", None)),
                expressions=[
                    ("facility", "="),
                    (
                        models.Func(
                            "start_date",
                            "end_date",
                            models.Value("[]"),
                            function="daterange",
                            output_field=django.contrib.postgres.fields.ranges.DateRangeField(),
                        ),
                        "&&",
                    ),
                ],
                name="one_supplier_at_a_time",
            ),
        ),
        migrations.AddConstraint(
            model_name="supplyperiod",
            constraint=models.CheckConstraint(
                condition=models.Q(("end_date__gte", models.F("start_date"))), name="supply_runs_forwards"
            ),
        ),
        migrations.AddConstraint(
            model_name="supplyperiod",
            constraint=models.CheckConstraint(
                condition=models.Q(("member", None), ("supplier", None), _negated=True),
                name="supply_has_a_party",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="supplyperiod",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="988dc7273e11a7fcd72f4f59506a7face7df9cc8",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_d4ead",
                    table="registry_supplyperiod",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="supplyperiod",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."facility_id" IS DISTINCT FROM (NEW."facility_id") OR OLD."supplier_id" IS DISTINCT FROM (NEW."supplier_id") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."start_date" IS DISTINCT FROM (NEW."start_date") OR OLD."end_date" IS DISTINCT FROM (NEW."end_date") OR OLD."known_from" IS DISTINCT FROM (NEW."known_from"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="d7106b58d70560ffa0d7b255a990baa45c044986",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_e9b0e",
                    table="registry_supplyperiod",
                    when="BEFORE",
                ),
            ),
        ),
    ]
