import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("registry", "0002_initial"),
    ]

    operations = [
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
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.job"
                    ),
                ),
            ],
            options={
                "verbose_name": "settlement run",
            },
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
                (
                    "grid_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.gridpoint"
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="quantities",
                        to="settlement.run",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "quantities",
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
                (
                    "du",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "grid_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.gridpoint"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="points",
                        to="settlement.run",
                    ),
                ),
            ],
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
    ]
