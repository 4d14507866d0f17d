import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from core.first_migration import FirstMigration
from django.conf import settings
from django.db import migrations, models


class Migration(FirstMigration):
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
                ("reason", models.TextField(blank=True)),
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
                ("registered_at", models.DateTimeField(default=django.utils.timezone.now)),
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
            name="SilenceCheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="Installation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sein", models.CharField(max_length=32)),
                ("serial_number", models.CharField(max_length=64)),
                ("interval_minutes", models.SmallIntegerField()),
                ("backs_up", models.CharField(blank=True, max_length=32)),
                ("start_date", models.DateField(null=True)),
                ("tested_date", models.DateField()),
                ("seal_number", models.CharField(max_length=64)),
                ("special_features", models.TextField(blank=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("submitted", "Submitted"),
                            ("approved", "Approved"),
                            ("returned", "Returned"),
                        ],
                        default="submitted",
                        max_length=16,
                    ),
                ),
                ("submitted_at", models.DateTimeField()),
                ("decided_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True)),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.upload"
                    ),
                ),
                (
                    "documents",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.upload"
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="installations",
                        to="registry.facility",
                    ),
                ),
                (
                    "grid_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="registry.gridpoint"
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
            name="GeneratingUnit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=32, unique=True)),
                (
                    "generator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="units", to="metering.meter"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FlowQuery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("intervals", models.IntegerField()),
                ("kwh", models.BigIntegerField()),
                ("raised_at", models.DateTimeField()),
                ("answered_at", models.DateTimeField(null=True)),
                ("answer", models.TextField(blank=True)),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="metering.meter"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "flow queries",
            },
        ),
        migrations.CreateModel(
            name="Diagnostic",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("register_start", models.DecimalField(decimal_places=6, max_digits=18, null=True)),
                ("register_end", models.DecimalField(decimal_places=6, max_digits=18, null=True)),
                ("clock_offset_seconds", models.DecimalField(decimal_places=6, max_digits=18, null=True)),
                ("channels", models.SmallIntegerField(null=True)),
                ("channels_expected", models.SmallIntegerField(null=True)),
                ("device_id", models.CharField(blank=True, max_length=64)),
                ("status_flags", models.TextField(blank=True)),
                ("events", models.TextField(blank=True)),
                (
                    "meter",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="diagnostics",
                        to="metering.meter",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="MeterChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("previous_serial_number", models.CharField(blank=True, max_length=64)),
                ("previous_interval_minutes", models.SmallIntegerField()),
                ("reason", models.TextField()),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="changes",
                        to="metering.meter",
                    ),
                ),
            ],
            options={
                "ordering": ["date"],
            },
        ),
        migrations.CreateModel(
            name="MeterPeriod",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_date", models.DateField()),
                ("present", models.IntegerField()),
                ("complete", models.IntegerField()),
                ("approved", models.IntegerField()),
                ("usable", models.IntegerField()),
                (
                    "meter",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="periods",
                        to="metering.meter",
                    ),
                ),
            ],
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
            name="PhaseReading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("interval_end", models.DateTimeField()),
                ("volts", models.JSONField()),
                ("amps", models.JSONField()),
                ("power_factor", models.DecimalField(decimal_places=6, max_digits=7)),
                (
                    "meter",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="phase_readings",
                        to="metering.meter",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Rating",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("days", models.IntegerField()),
                ("days_on_time", models.IntegerField()),
                ("days_measured", models.IntegerField()),
                ("reports", models.IntegerField()),
                ("reports_on_time", models.IntegerField()),
                ("rated_at", models.DateTimeField()),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SatisfactionSheet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("half_year", models.CharField(max_length=7)),
                ("scores", models.JSONField()),
                ("comment", models.TextField(blank=True)),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "respondent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StandingAuthority",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("given_at", models.DateTimeField()),
                (
                    "provider",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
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
                ("reply", models.TextField(blank=True)),
                ("replied_at", models.DateTimeField(null=True)),
                ("resolved_at", models.DateTimeField(null=True)),
                ("resolution", models.CharField(blank=True, max_length=32)),
                ("estimated_at", models.DateTimeField(null=True)),
                ("dispute", models.TextField(blank=True)),
                ("certified_at", models.DateTimeField(null=True)),
                (
                    "deadline",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.deadline",
                    ),
                ),
                (
                    "disputed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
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
            name="UnitDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("watts", models.BinaryField()),
                (
                    "unit",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="days",
                        to="metering.generatingunit",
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
        migrations.CreateModel(
            name="ColumnMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("header", models.TextField()),
                ("options", models.JSONField()),
                (
                    "sender",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("sender", "header"), name="one_mapping")],
            },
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
        pgtrigger.migrations.AddTrigger(
            model_name="installation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="18796e830554052f4c43e443ee95666220085d95",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_4580e",
                    table="metering_installation",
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
            model_name="generatingunit",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="a735fc894c78a50c324fe5e8c973defa78b08619",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_a4707",
                    table="metering_generatingunit",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="flowquery",
            constraint=models.UniqueConstraint(fields=("meter", "period"), name="one_flow_query"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="flowquery",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8539c68aa1e6df4662bab9caeb23568c5e23f078",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_f7bf7",
                    table="metering_flowquery",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="diagnostic",
            constraint=models.UniqueConstraint(fields=("meter", "date"), name="one_diagnostic"),
        ),
        migrations.AddConstraint(
            model_name="meterchange",
            constraint=models.UniqueConstraint(fields=("meter", "date"), name="one_meter_change"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="meterchange",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="12f093137e87ea968aa66f063902677a7805f395",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_96d02",
                    table="metering_meterchange",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="meterperiod",
            constraint=models.UniqueConstraint(fields=("first_date", "meter"), name="one_meter_period"),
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
            model_name="phasereading",
            constraint=models.UniqueConstraint(fields=("meter", "interval_end"), name="one_phase_reading"),
        ),
        migrations.AddConstraint(
            model_name="rating",
            constraint=models.UniqueConstraint(fields=("period", "provider"), name="one_rating"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rating",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7522d833273b6ec6ce3c4294375b7f87cbfefb1d",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_4afcf",
                    table="metering_rating",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="satisfactionsheet",
            constraint=models.UniqueConstraint(
                fields=("half_year", "provider", "respondent"), name="one_sheet"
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
        migrations.AddIndex(
            model_name="unitday",
            index=models.Index(fields=["unit", "date"], name="unit_days"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="unitday",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="614b036ff40e7b3e70f033747a33020ab814443c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_a7f26",
                    table="metering_unitday",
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
