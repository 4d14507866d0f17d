import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("registry", "0002_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("options", models.JSONField(default=dict)),
                (
                    "left_out",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), default=list, size=None
                    ),
                ),
                ("is_by_staff", models.BooleanField()),
                ("received_at", models.DateTimeField()),
                (
                    "person",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "sender",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "deliveries",
            },
        ),
        migrations.CreateModel(
            name="Meter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sein", models.CharField(max_length=32, unique=True)),
                ("serial_number", models.CharField(blank=True, max_length=64)),
                ("interval_minutes", models.SmallIntegerField()),
                ("is_variable_load", models.BooleanField(default=False)),
                ("start_date", models.DateField(null=True)),
                ("end_date", models.DateField(null=True)),
                (
                    "backs_up",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="backups",
                        to="metering.meter",
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meters",
                        to="registry.facility",
                    ),
                ),
                (
                    "grid_point",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meter",
                        to="registry.gridpoint",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "rmsp",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MeterDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kwh_del", models.BigIntegerField()),
                ("kwh_rec", models.BigIntegerField()),
                ("date", models.DateField()),
                ("version", models.IntegerField()),
                ("interval_minutes", models.SmallIntegerField()),
                ("intervals_missing", models.SmallIntegerField()),
                ("intervals_estimated", models.SmallIntegerField()),
                ("delivered", models.BinaryField()),
                ("received", models.BinaryField()),
                ("quality", models.BinaryField()),
                (
                    "delivery",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="metering.delivery",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="days",
                        to="metering.meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter-day",
            },
        ),
        migrations.CreateModel(
            name="Orphan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sein", models.CharField(db_index=True, max_length=32)),
                ("minute", models.BinaryField()),
                ("delivered", models.BinaryField()),
                ("received", models.BinaryField()),
                ("flags", models.BinaryField()),
                ("line", models.BinaryField()),
                ("adopted_at", models.DateTimeField(null=True)),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="orphans",
                        to="metering.delivery",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TroubleReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sein", models.CharField(max_length=32)),
                (
                    "category",
                    models.CharField(choices=[("missing", "Missing"), ("orphan", "Orphan")], max_length=16),
                ),
                ("period", models.CharField(max_length=7)),
                (
                    "dates",
                    django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None),
                ),
                (
                    "open_dates",
                    django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None),
                ),
                ("issued_at", models.DateTimeField()),
                ("resolved_at", models.DateTimeField(null=True)),
                (
                    "meter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="trouble_reports",
                        to="metering.meter",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Approval",
            fields=[
                (
                    "meter_day",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="metering.meterday",
                    ),
                ),
                ("approved_at", models.DateTimeField()),
                (
                    "person",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="delivery",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="799310ca075bcf8a33774965fcd038a11b008513",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_b9070",
                    table="metering_delivery",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="meterday",
            index=django.contrib.postgres.indexes.BrinIndex(
                autosummarize=True, fields=["date"], name="meter_days_by_date"
            ),
        ),
        migrations.AddConstraint(
            model_name="meterday",
            constraint=models.UniqueConstraint(
                fields=("meter", "date", "version"), name="one_meter_day_version"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="meterday",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="fb91df3e4e753fa40e71e4d145e23079b281f742",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_749d6",
                    table="metering_meterday",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        models.Q(("facility", None), ("grid_point", None)),
                        models.Q(("facility", None), ("owner", None)),
                        models.Q(("grid_point", None), ("owner", None)),
                        _connector="OR",
                    ),
                    models.Q(("facility", None), ("grid_point", None), ("owner", None), _negated=True),
                ),
                name="meter_has_one_place",
            ),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(("interval_minutes__in", (5, 15, 30, 60))), name="meter_interval"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="meter",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="59a7ba8eb587144b072ac01f42b91b36cce6d760",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_1db79",
                    table="metering_meter",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="orphan",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="cd4b7804ab2112297efb8f9c5c96a5545d065730",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_b7157",
                    table="metering_orphan",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="troublereport",
            constraint=models.UniqueConstraint(
                condition=models.Q(("resolved_at", None)),
                fields=("sein", "category", "period", "provider"),
                name="one_open_trouble_report",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="troublereport",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="43cef96000166ded3d65675660918c1345ef8b75",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_6be96",
                    table="metering_troublereport",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="approval",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c7b36eebdc67b038edabc4d5c0c5a75ba42caeed",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_f1c3a",
                    table="metering_approval",
                    when="BEFORE",
                ),
            ),
        ),
    ]
