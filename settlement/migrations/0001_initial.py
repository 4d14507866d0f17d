import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from core.first_migration import FirstMigration
from django.db import migrations, models


class Migration(FirstMigration):
    initial = True

    dependencies = [
        ("core", "0003_cache"),
        ("metering", "0001_initial"),
        ("registry", "0002_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="AveragePrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("price", models.DecimalField(decimal_places=6, max_digits=18)),
            ],
        ),
        migrations.CreateModel(
            name="Cause",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cause", models.CharField(max_length=16)),
                ("day_bits", models.IntegerField()),
                ("kwh_change", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kwh_before", models.BigIntegerField()),
                ("kwh", models.BigIntegerField()),
                ("kwh_change", models.BigIntegerField()),
                ("why", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Declaration",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("selling_node", models.CharField(max_length=64)),
                ("reference_node", models.CharField(max_length=64)),
                ("date", models.DateField()),
                ("version", models.IntegerField()),
                ("kwh", models.BigIntegerField()),
                ("intervals", models.BinaryField()),
                ("reason", models.TextField(blank=True)),
                ("declared_at", models.DateTimeField()),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("objection", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="FacilityQuantity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kwh", models.BigIntegerField()),
                ("days", models.SmallIntegerField()),
                ("meter_days_lacking", models.IntegerField()),
            ],
            options={
                "verbose_name_plural": "facility quantities",
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("interval_end", models.DateTimeField()),
                ("region", models.CharField(max_length=32)),
                (
                    "commodity",
                    models.CharField(
                        choices=[
                            ("En", "Energy"),
                            ("Ru", "Regulating up"),
                            ("Rd", "Regulating down"),
                            ("Fr", "Contingency"),
                            ("Dr", "Dispatchable"),
                        ],
                        max_length=2,
                    ),
                ),
                ("price", models.DecimalField(decimal_places=10, max_digits=20)),
            ],
        ),
        migrations.CreateModel(
            name="Quantity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "capacities",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=16), size=None
                    ),
                ),
                ("kwh", models.BigIntegerField()),
                ("intervals", models.BinaryField()),
                (
                    "incomplete_dates",
                    django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None),
                ),
                ("negative_intervals", models.IntegerField()),
            ],
            options={
                "verbose_name_plural": "quantities",
            },
        ),
        migrations.CreateModel(
            name="RevisionMark",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("reason", models.TextField()),
                ("marked_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("number", models.SmallIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("preliminary", "Preliminary"),
                            ("final", "Final"),
                            ("revision", "Revision"),
                        ],
                        max_length=16,
                    ),
                ),
                ("parameters", models.JSONField()),
                ("basis_at", models.DateTimeField()),
                ("published_at", models.DateTimeField(null=True)),
            ],
            options={
                "verbose_name": "settlement run",
            },
        ),
        migrations.CreateModel(
            name="RunPoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("has_embedded_generation", models.BooleanField()),
                ("day", models.BinaryField()),
                ("participant", models.BinaryField()),
                ("capacity", models.BinaryField()),
                ("facility", models.BinaryField()),
                ("meter", models.BinaryField()),
                ("version", models.BinaryField()),
                ("counted_flow", models.BinaryField(null=True)),
                ("injection_intervals", models.IntegerField(default=0)),
                ("injection_kwh", models.BigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Security",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.CharField(max_length=200)),
                ("date", models.DateField()),
                ("php", models.DecimalField(decimal_places=2, max_digits=18)),
            ],
            options={
                "verbose_name_plural": "securities",
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kwh", models.DecimalField(decimal_places=0, max_digits=30)),
            ],
        ),
        migrations.CreateModel(
            name="Total",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("region", models.TextField(blank=True)),
                ("kwh", models.DecimalField(decimal_places=0, max_digits=30)),
                ("intervals", models.BinaryField()),
                (
                    "incomplete_dates",
                    django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UnitQuantity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("versions", models.BinaryField()),
                ("outputs", models.BinaryField()),
                ("kwh", models.BigIntegerField(default=0)),
                ("intervals", models.BinaryField(null=True)),
                ("incomplete_intervals", models.IntegerField(default=0)),
            ],
            options={
                "verbose_name_plural": "unit quantities",
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="averageprice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="4b48236c59a16f86803e97583b19f2d61e4384ea",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_2431a",
                    table="settlement_averageprice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="cause",
            name="grid_point",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="registry.gridpoint",
            ),
        ),
        migrations.AddField(
            model_name="cause",
            name="meter",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="metering.meter",
            ),
        ),
        migrations.AddField(
            model_name="cause",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="change",
            name="grid_point",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.gridpoint"
            ),
        ),
        migrations.AddField(
            model_name="change",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="declaration",
            name="buyer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="declaration",
            name="seller",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="facilityquantity",
            name="facility",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="registry.facility",
            ),
        ),
        migrations.AddField(
            model_name="facilityquantity",
            name="grid_point",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="registry.gridpoint",
            ),
        ),
        migrations.AddField(
            model_name="facilityquantity",
            name="participant",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AddConstraint(
            model_name="price",
            constraint=models.UniqueConstraint(
                fields=("interval_end", "region", "commodity"), name="one_price"
            ),
        ),
        migrations.AddField(
            model_name="quantity",
            name="grid_point",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.gridpoint"
            ),
        ),
        migrations.AddField(
            model_name="quantity",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="job",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.job"
            ),
        ),
        migrations.AddField(
            model_name="revisionmark",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="marks", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="quantity",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="quantities", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="facilityquantity",
            name="run",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="settlement.run",
            ),
        ),
        migrations.AddField(
            model_name="change",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="changes", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="cause",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="causes", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="runpoint",
            name="du",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="runpoint",
            name="grid_point",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.gridpoint"
            ),
        ),
        migrations.AddField(
            model_name="runpoint",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="points", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="security",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="statement",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="statement",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="statements", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="total",
            name="participant",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AddField(
            model_name="total",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="totals", to="settlement.run"
            ),
        ),
        migrations.AddField(
            model_name="unitquantity",
            name="generator",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
            ),
        ),
        migrations.AddField(
            model_name="unitquantity",
            name="meter",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="metering.meter"
            ),
        ),
        migrations.AddField(
            model_name="unitquantity",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="unit_quantities",
                to="settlement.run",
            ),
        ),
        migrations.AddField(
            model_name="unitquantity",
            name="unit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="metering.generatingunit"
            ),
        ),
        migrations.AddConstraint(
            model_name="declaration",
            constraint=models.UniqueConstraint(
                fields=("date", "seller", "buyer", "selling_node", "reference_node", "version"),
                name="one_declaration",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="declaration",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7b3fe12354679e17ad9cf5c4ac52d9caac5d0cc3",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_4709f",
                    table="settlement_declaration",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="declaration",
            trigger=pgtrigger.compiler.Trigger(
                name="as_declared",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."seller_id" IS DISTINCT FROM (NEW."seller_id") OR OLD."buyer_id" IS DISTINCT FROM (NEW."buyer_id") OR OLD."selling_node" IS DISTINCT FROM (NEW."selling_node") OR OLD."reference_node" IS DISTINCT FROM (NEW."reference_node") OR OLD."date" IS DISTINCT FROM (NEW."date") OR OLD."version" IS DISTINCT FROM (NEW."version") OR OLD."kwh" IS DISTINCT FROM (NEW."kwh") OR OLD."intervals" IS DISTINCT FROM (NEW."intervals") OR OLD."reason" IS DISTINCT FROM (NEW."reason") OR OLD."declared_at" IS DISTINCT FROM (NEW."declared_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e0a07c0094a0c1faf10ba674b0759f32517481bb",
                    operation="UPDATE",
                    pgid="pgtrigger_as_declared_16019",
                    table="settlement_declaration",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="run",
            constraint=models.UniqueConstraint(fields=("period", "number"), name="one_run_per_number"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="run",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_published",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."published_at" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="153f64d23d8d792682add3783b19a68ad4964987",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_once_published_ae240",
                    table="settlement_run",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="quantity",
            constraint=models.UniqueConstraint(
                fields=("run", "grid_point", "participant"), name="one_quantity"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="quantity",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_its_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN\n                RAISE EXCEPTION 'A published settlement run never changes.';\n            END IF;\n            RETURN COALESCE(NEW, OLD);\n        ",
                    hash="50cc58ce82aa6365b7f6e5f67a0d61dda398249c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_its_run_71650",
                    table="settlement_quantity",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="facilityquantity",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_its_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN\n                RAISE EXCEPTION 'A published settlement run never changes.';\n            END IF;\n            RETURN COALESCE(NEW, OLD);\n        ",
                    hash="e6ff81dc1b80a4f4a08c9fef46ad9c27f1e34ad7",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_its_run_f560c",
                    table="settlement_facilityquantity",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="change",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_its_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN\n                RAISE EXCEPTION 'A published settlement run never changes.';\n            END IF;\n            RETURN COALESCE(NEW, OLD);\n        ",
                    hash="c742e7be1a9f2a759f39a8d8574ef9a9cad10599",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_its_run_fa695",
                    table="settlement_change",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cause",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_its_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN\n                RAISE EXCEPTION 'A published settlement run never changes.';\n            END IF;\n            RETURN COALESCE(NEW, OLD);\n        ",
                    hash="4f09a1e31cd919eb5e79ca95fedc41f44ac1f809",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_its_run_35e31",
                    table="settlement_cause",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="runpoint",
            constraint=models.UniqueConstraint(fields=("run", "grid_point"), name="one_run_point"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="runpoint",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_its_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN\n                RAISE EXCEPTION 'A published settlement run never changes.';\n            END IF;\n            RETURN COALESCE(NEW, OLD);\n        ",
                    hash="05fb12b0d248893fd7944ff9f24899306247df9d",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_its_run_7e27f",
                    table="settlement_runpoint",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="security",
            constraint=models.UniqueConstraint(fields=("participant", "reference"), name="one_security"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="security",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="37c32a6c6649f65bdad6142524e43274246c2ffe",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_304bd",
                    table="settlement_security",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(fields=("run", "participant"), name="one_statement"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="statement",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_its_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN\n                RAISE EXCEPTION 'A published settlement run never changes.';\n            END IF;\n            RETURN COALESCE(NEW, OLD);\n        ",
                    hash="ce9280c9aed3dfa216c0d1303a5194465c1bbc18",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_its_run_5a092",
                    table="settlement_statement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="total",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_its_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN\n                RAISE EXCEPTION 'A published settlement run never changes.';\n            END IF;\n            RETURN COALESCE(NEW, OLD);\n        ",
                    hash="274a75766b4d27fad104476c1ff6f2e040857fc3",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_its_run_edaf1",
                    table="settlement_total",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="unitquantity",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_with_its_run",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (SELECT FROM settlement_run WHERE id = OLD.run_id AND published_at IS NOT NULL) THEN\n                RAISE EXCEPTION 'A published settlement run never changes.';\n            END IF;\n            RETURN COALESCE(NEW, OLD);\n        ",
                    hash="66e6dabceaa3ea696439149f53758e511985aae4",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_frozen_with_its_run_35d54",
                    table="settlement_unitquantity",
                    when="BEFORE",
                ),
            ),
        ),
    ]
