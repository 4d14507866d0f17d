import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from core.first_migration import FirstMigration
from django.db import migrations, models


class Migration(FirstMigration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("registry", "0001_extensions"),
    ]

    operations = [
        migrations.CreateModel(
            name="TransmissionCustomer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("certificate_number", models.CharField(max_length=64, unique=True)),
                ("customer_name", models.CharField(max_length=200)),
                ("service_address", models.CharField(max_length=500)),
                ("region", models.CharField(max_length=32)),
            ],
        ),
        migrations.CreateModel(
            name="UtilityReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_date", models.DateField()),
                ("last_date", models.DateField()),
            ],
        ),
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
                ("certificate_refusal", models.CharField(blank=True, max_length=500)),
                ("certificate_answered_at", models.DateTimeField(null=True)),
                ("filed_at", models.DateTimeField()),
                ("was_filed_complete", models.BooleanField()),
                ("ceased_date", models.DateField(null=True)),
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
            name="Licence",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("role", models.CharField(max_length=16)),
                ("number", models.CharField(max_length=64)),
                ("start_date", models.DateField()),
                ("expiry_date", models.DateField()),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="licences",
                        to="core.organisation",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Move",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("previous_address", models.CharField(blank=True, max_length=500)),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="moves",
                        to="registry.facility",
                    ),
                ),
                (
                    "previous_grid_point",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.gridpoint",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Standing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("member", "Direct WESM Member"),
                            ("suspended", "Suspended"),
                            ("deregistered", "De-registered"),
                        ],
                        max_length=16,
                    ),
                ),
                ("start_date", models.DateField()),
                ("reason", models.TextField(blank=True)),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="standings",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "WESM standing",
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
            model_name="transmissioncustomer",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9f81ffa42f9273b50b339e6fcdc2915b7ab8fa6d",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_044f8",
                    table="registry_transmissioncustomer",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="utilityreport",
            constraint=models.UniqueConstraint(fields=("first_date", "last_date"), name="one_utility_report"),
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
            model_name="licence",
            constraint=models.UniqueConstraint(fields=("organisation", "role", "number"), name="one_licence"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="licence",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9ac37e10b8b67dee59b27c391d63f40381c690f2",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_af21c",
                    table="registry_licence",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="move",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c2653c5fb0840c7e192d6ae2f2d96e81afe518ee",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c4cc5",
                    table="registry_move",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="standing",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="6959c6b5f103f5698f250af77669fd68e308d781",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_2b0a9",
                    table="registry_standing",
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
