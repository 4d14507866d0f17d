import django.contrib.postgres.fields
import django.db.models.deletion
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
            name="ContractEnd",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("termination", "Termination"), ("non-renewal", "Non-renewal")],
                        max_length=16,
                    ),
                ),
                ("last_date", models.DateField()),
                ("given_at", models.DateTimeField()),
                ("reminders", models.SmallIntegerField(default=0)),
                ("withdrawn_at", models.DateTimeField(null=True)),
                ("disconnected_date", models.DateField(null=True)),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contract_ends",
                        to="registry.facility",
                    ),
                ),
                (
                    "supplier",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
            options={
                "verbose_name": "contract end",
            },
        ),
        migrations.CreateModel(
            name="LastResortEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("transfer_date", models.DateField()),
                ("reason", models.TextField()),
                ("declared_at", models.DateTimeField()),
                ("closes_at", models.DateTimeField()),
                (
                    "supplier",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
            options={
                "verbose_name": "last-resort event",
            },
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("purpose", models.TextField()),
                (
                    "scope",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=16), size=None
                    ),
                ),
                ("last_date", models.DateField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("asked", "Asked"),
                            ("to verify", "To Verify"),
                            ("consented", "Consented"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=16,
                    ),
                ),
                ("fee_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("fee_reference", models.CharField(blank=True, max_length=200)),
                ("asked_at", models.DateTimeField()),
                ("answered_at", models.DateTimeField(null=True)),
                ("answered_by", models.TextField(blank=True)),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="releases",
                        to="registry.facility",
                    ),
                ),
                (
                    "supplier",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ReleaseEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("what", models.TextField()),
                ("to", models.TextField()),
                ("released_at", models.DateTimeField()),
                (
                    "release",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="switching.release",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Relocation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("service_address", models.CharField(max_length=500)),
                ("has_new_certificate", models.BooleanField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("asked", "Asked"),
                            ("agreed", "Agreed"),
                            ("declined", "Declined"),
                            ("notified", "Notified"),
                            ("done", "Done"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=16,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("notified_at", models.DateTimeField()),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="relocations",
                        to="registry.facility",
                    ),
                ),
                (
                    "grid_point",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.gridpoint",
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
        ),
        migrations.CreateModel(
            name="SwitchRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("status", models.CharField(default="draft", max_length=16)),
                ("effective_date", models.DateField()),
                ("contract_start_date", models.DateField()),
                ("contract_end_date", models.DateField()),
                ("projected_mwh", models.DecimalField(decimal_places=6, max_digits=18)),
                ("wesm_percent", models.DecimalField(decimal_places=6, max_digits=9)),
                ("files_when_signed", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField()),
                ("filed_at", models.DateTimeField(null=True)),
                ("assessed_at", models.DateTimeField(null=True)),
                ("security_php", models.DecimalField(decimal_places=2, max_digits=30, null=True)),
                ("security_working", models.JSONField(default=dict)),
                ("earlier_end_date", models.DateField(null=True)),
                ("withdrawal_asked_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True)),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="switch_requests",
                        to="registry.facility",
                    ),
                ),
                (
                    "incumbent",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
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
                    "reversal_proposed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "rmsp",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "supplier",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "withdrawal_agreement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("taken_at", models.DateTimeField()),
                ("by", models.CharField(max_length=32)),
                ("text", models.TextField()),
                ("is_private", models.BooleanField()),
                (
                    "request",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="steps",
                        to="switching.switchrequest",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Shortcoming",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("requirement", "Requirement"),
                            ("security", "Security"),
                            ("information", "Information"),
                            ("metering", "Metering"),
                        ],
                        max_length=16,
                    ),
                ),
                ("text", models.TextField()),
                ("raised_at", models.DateTimeField()),
                ("answered_at", models.DateTimeField(null=True)),
                ("answer", models.TextField(blank=True)),
                ("closed_at", models.DateTimeField(null=True)),
                ("is_cleared", models.BooleanField(default=False)),
                (
                    "deadline",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.deadline"
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.deadline",
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shortcomings",
                        to="switching.switchrequest",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Attestation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("contract", "Supply contract and its term"),
                            ("wheeling", "Wheeling agreement"),
                            ("metering", "Metering agreement"),
                            ("balance", "No outstanding balance"),
                        ],
                        max_length=16,
                    ),
                ),
                ("statement", models.TextField()),
                ("answered_at", models.DateTimeField(null=True)),
                ("answered_by", models.TextField(blank=True)),
                ("refusal", models.TextField(blank=True)),
                ("is_current", models.BooleanField(default=True)),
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
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                    ),
                ),
                (
                    "party",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="attestations",
                        to="switching.switchrequest",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Transfer",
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
                            ("notified", "Notified"),
                            ("chosen", "Chosen"),
                            ("declined", "Declined"),
                            ("filed", "Filed"),
                            ("transferred", "Transferred"),
                            ("not filed", "Not Filed"),
                        ],
                        default="notified",
                        max_length=16,
                    ),
                ),
                ("chosen_at", models.DateTimeField(null=True)),
                ("chosen_by", models.TextField(blank=True)),
                ("filed_at", models.DateTimeField(null=True)),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                    ),
                ),
                (
                    "event",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers",
                        to="switching.lastresortevent",
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers",
                        to="registry.facility",
                    ),
                ),
                (
                    "solr",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contractend",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="34d9da19a8a42e5f4fac05c688dfe7c7ea2300d4",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_12516",
                    table="switching_contractend",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="lastresortevent",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="14f5d949662151b03d7e567d679f34c1cc551139",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_215ed",
                    table="switching_lastresortevent",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="release",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e89db52f2699b97928edb62eaa425b097f6d5ae9",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_e235f",
                    table="switching_release",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="releaseentry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="86ee1015e7b71749a27bd6b6c8698c8d2cf7721c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_93ca2",
                    table="switching_releaseentry",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="relocation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["done", "withdrawn"]), _negated=True),
                fields=("facility",),
                name="one_open_relocation",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="relocation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="e4e3932c98dced636cc5ff9aa98536082624c8b5",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_0163e",
                    table="switching_relocation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="switchrequest",
            index=models.Index(fields=["status", "effective_date"], name="requests_by_status"),
        ),
        migrations.AddConstraint(
            model_name="switchrequest",
            constraint=models.UniqueConstraint(
                condition=models.Q(
                    ("status__in", ["approved", "assessed", "filed", "needs a date", "ready"])
                ),
                fields=("facility",),
                name="one_open_request",
            ),
        ),
        migrations.AddConstraint(
            model_name="switchrequest",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "draft")), fields=("facility", "supplier"), name="one_draft"
            ),
        ),
        migrations.AddConstraint(
            model_name="switchrequest",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "status__in",
                        [
                            "draft",
                            "filed",
                            "assessed",
                            "ready",
                            "needs a date",
                            "approved",
                            "effective",
                            "withdrawn",
                            "not processed",
                            "disapproved",
                            "cancelled",
                            "reversed",
                        ],
                    )
                ),
                name="known_request_state",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="switchrequest",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9c4d026d9149d2263ca179709e0db4932474f51d",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_39788",
                    table="switching_switchrequest",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="step",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c39fe860bdf97765c4c6ad98b52c2446d2099bfb",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_a0410",
                    table="switching_step",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="shortcoming",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="25cbb20a63aea71f80b49e87ee9c70a70f69e19b",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_d961b",
                    table="switching_shortcoming",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="attestation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_current", True)), fields=("request", "kind"), name="one_attestation"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="attestation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="f9f61051406dc7051d5106186f26e500b1da31ec",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_d72a1",
                    table="switching_attestation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="transfer",
            index=models.Index(fields=["status"], name="transfers_by_status"),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.UniqueConstraint(fields=("event", "facility"), name="one_transfer"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transfer",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="7cc73cccb72f7109c270a92969abab31ece8c766",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_5ece5",
                    table="switching_transfer",
                    when="BEFORE",
                ),
            ),
        ),
    ]
