import django.contrib.postgres.constraints
import django.contrib.postgres.fields.ranges
import django.core.serializers.json
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.contrib.postgres.operations import BtreeGistExtension
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0005_column_mappings"),
    ]

    operations = [
        BtreeGistExtension(),
        migrations.CreateModel(
            name="Amendment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.TextField()),
                ("reason", models.TextField(blank=True)),
                ("summary", models.TextField()),
                (
                    "status",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("stored", "Stored"), ("declined", "Declined")],
                        max_length=16,
                    ),
                ),
                ("door", models.CharField(max_length=200)),
                ("subject_id", models.BigIntegerField(null=True)),
                ("answers", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("right", models.CharField(max_length=64)),
                ("made_at", models.DateTimeField()),
                ("decided_at", models.DateTimeField(null=True)),
                ("decline_reason", models.TextField(blank=True)),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="AmendmentEffect",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("kwh_before", models.DecimalField(decimal_places=0, max_digits=30)),
                ("kwh_after", models.DecimalField(decimal_places=0, max_digits=30)),
                ("php_before", models.DecimalField(decimal_places=2, max_digits=30, null=True)),
                ("remark", models.TextField(blank=True)),
                ("php_after", models.DecimalField(decimal_places=2, max_digits=30, null=True)),
                (
                    "amendment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="effects",
                        to="core.amendment",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DatedFact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("field", models.CharField(max_length=64)),
                ("subject_id", models.BigIntegerField()),
                ("first_date", models.DateField()),
                ("last_date", models.DateField()),
                ("value", models.BigIntegerField(null=True)),
                ("known_from", models.DateTimeField()),
                ("known_until", models.DateTimeField(null=True)),
            ],
            options={
                "indexes": [models.Index(fields=["field", "subject_id"], name="facts_of_a_subject")],
                "constraints": [
                    django.contrib.postgres.constraints.ExclusionConstraint(
                        condition=models.Q(("known_until", None)),
                        expressions=[
                            ("field", "="),
                            ("subject_id", "="),
                            (
                                models.Func(
                                    "first_date",
                                    "last_date",
                                    models.Value("[]"),
                                    function="daterange",
                                    output_field=django.contrib.postgres.fields.ranges.DateRangeField(),
                                ),
                                "&&",
                            ),
                        ],
                        name="one_value_at_a_time",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="datedfact",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ce7842a227cbdc04776a6b17ea81e00600f0c664",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_2d9fe",
                    table="core_datedfact",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="datedfact",
            trigger=pgtrigger.compiler.Trigger(
                name="only_superseded",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."field" IS DISTINCT FROM (NEW."field") OR OLD."subject_id" IS DISTINCT FROM (NEW."subject_id") OR OLD."first_date" IS DISTINCT FROM (NEW."first_date") OR OLD."last_date" IS DISTINCT FROM (NEW."last_date") OR OLD."value" IS DISTINCT FROM (NEW."value") OR OLD."known_from" IS DISTINCT FROM (NEW."known_from"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="5d8e039aa4f909a41e626b19c7b9bbc415f761a8",
                    operation="UPDATE",
                    pgid="pgtrigger_only_superseded_dcad2",
                    table="core_datedfact",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="amendment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1159d089e33c2bd69349990e45e0e1bf4649416e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_26f41",
                    table="core_amendment",
                    when="BEFORE",
                ),
            ),
        ),
    ]
