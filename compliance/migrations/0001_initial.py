import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from core.first_migration import FirstMigration
from django.db import migrations, models


class Migration(FirstMigration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Month",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7, unique=True)),
                ("flagged_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="TradingDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(unique=True)),
                ("offers_at", models.DateTimeField(null=True)),
                ("schedules_at", models.DateTimeField(null=True)),
                ("instructions_at", models.DateTimeField(null=True)),
                ("outages_at", models.DateTimeField(null=True)),
                ("offers_confirmed_at", models.DateTimeField(null=True)),
                ("was_opened", models.BooleanField(default=False)),
                ("was_flagged", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(db_index=True, max_length=7)),
                ("rule", models.CharField(max_length=4)),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("flagged", "Flagged"),
                            ("cleared", "Cleared"),
                            ("noticed", "Noticed"),
                            ("replied", "Replied"),
                            ("reconciled", "Reconciled"),
                            ("disputed", "Disputed"),
                            ("withheld", "Withheld"),
                            ("claimed", "Claimed"),
                            ("assessed", "Assessed"),
                            ("reported", "Reported"),
                            ("under review", "Under review"),
                        ],
                        default="flagged",
                        max_length=16,
                    ),
                ),
                ("opened_at", models.DateTimeField()),
                ("averages", models.JSONField(default=list)),
                ("intervals", models.IntegerField(default=0)),
                ("level", models.SmallIntegerField(null=True)),
                ("penalty_php", models.DecimalField(decimal_places=2, default=0, max_digits=18)),
                ("withheld_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("reconcile_by_date", models.DateField(null=True)),
                ("operator_comment", models.TextField(blank=True)),
                ("market_operator_percent", models.DecimalField(decimal_places=4, max_digits=7, null=True)),
                ("system_operator_percent", models.DecimalField(decimal_places=4, max_digits=7, null=True)),
                ("withheld_at", models.DateTimeField(null=True)),
                ("deducted_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("statement_period", models.CharField(blank=True, max_length=7)),
                ("statement_received_date", models.DateField(null=True)),
                ("claim_by_date", models.DateField(null=True)),
                ("assessed_at", models.DateTimeField(null=True)),
                ("assessment", models.TextField(blank=True)),
                ("reported_at", models.DateTimeField(null=True)),
                ("review_by_date", models.DateField(null=True)),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Adjustment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("received_at", models.DateTimeField()),
                ("statement_period", models.CharField(max_length=7)),
                ("statement_date", models.DateField()),
                ("reflected_at", models.DateTimeField(null=True)),
                ("reference", models.TextField(blank=True)),
                (
                    "case",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="adjustment",
                        to="compliance.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Claim",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("statement_received_date", models.DateField(null=True)),
                (
                    "reserve_types",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=2), size=None
                    ),
                ),
                ("first_end", models.DateTimeField(null=True)),
                ("last_end", models.DateTimeField(null=True)),
                ("grounds", models.TextField(blank=True)),
                ("is_data_variance", models.BooleanField()),
                ("correct_data", models.TextField(blank=True)),
                ("data_source", models.TextField(blank=True)),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("filed_at", models.DateTimeField()),
                ("status", models.CharField(default="pending", max_length=16)),
                ("dismissal", models.TextField(blank=True)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="claims",
                        to="compliance.case",
                    ),
                ),
                (
                    "certification",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                    ),
                ),
                (
                    "documents",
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
            name="Episode",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reserve_type", models.CharField(max_length=2)),
                ("first_end", models.DateTimeField()),
                ("last_end", models.DateTimeField()),
                ("intervals", models.IntegerField()),
                ("grounds", models.TextField()),
                ("status", models.CharField(max_length=16)),
                ("penalty_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("withheld_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                (
                    "case",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="episodes",
                        to="compliance.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Flag",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reserve_type", models.CharField(max_length=2)),
                ("interval_end", models.DateTimeField()),
                ("ground", models.CharField(max_length=32)),
                ("clause", models.TextField()),
                ("reason", models.TextField()),
                ("measured", models.DecimalField(decimal_places=6, max_digits=18, null=True)),
                ("limit", models.DecimalField(decimal_places=6, max_digits=18, null=True)),
                ("unit", models.CharField(blank=True, max_length=8)),
                ("rests_on_absent_offer", models.BooleanField(default=False)),
                ("scheduled_mw", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("contracted_mw", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("level_1_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("withheld_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("is_cleared", models.BooleanField(default=False)),
                ("noticed_at", models.DateTimeField(null=True)),
                ("deducted_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("decision", models.CharField(blank=True, max_length=16)),
                ("decision_reason", models.TextField(blank=True)),
                ("decided_by", models.TextField(blank=True)),
                ("decided_at", models.DateTimeField(null=True)),
                ("is_found", models.BooleanField(default=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("probable", "Probable"),
                            ("confirmed", "Confirmed"),
                            ("excused", "Excused"),
                            ("cleared", "Cleared"),
                            ("too late", "Too late"),
                        ],
                        default="probable",
                        max_length=16,
                    ),
                ),
                ("number", models.IntegerField(null=True)),
                ("level", models.SmallIntegerField(null=True)),
                ("penalty_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                (
                    "case",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="flags",
                        to="compliance.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Measure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("required_by", models.CharField(max_length=16)),
                ("measure", models.TextField()),
                ("required_at", models.DateTimeField()),
                ("due_date", models.DateField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("required", "Required"),
                            ("reported", "Reported"),
                            ("verified", "Verified"),
                            ("failed", "Failed"),
                        ],
                        default="required",
                        max_length=16,
                    ),
                ),
                ("account", models.TextField(blank=True)),
                ("finding", models.TextField(blank=True)),
                ("documents", models.ManyToManyField(related_name="+", to="core.upload")),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
            options={
                "verbose_name": "remedial measure",
            },
        ),
        migrations.CreateModel(
            name="OfferNotice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.TextField()),
                ("intervals", models.IntegerField()),
                ("issued_at", models.DateTimeField()),
                ("reply_by_date", models.DateField()),
                ("answered_at", models.DateTimeField(null=True)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offer_notices",
                        to="compliance.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Paper",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("issuer", models.TextField()),
                ("about", models.TextField()),
                ("link", models.TextField()),
                (
                    "roles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=16), size=None
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="papers",
                        to="compliance.case",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.document"
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "notice",
            },
        ),
        migrations.CreateModel(
            name="Penalty",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("ground", models.TextField()),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("amended_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("to sign", "To sign"),
                            ("to bill", "To bill"),
                            ("billed", "Billed"),
                            ("paid", "Paid"),
                            ("to refund", "To refund"),
                            ("served", "Served"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="to sign",
                        max_length=16,
                    ),
                ),
                ("drafted_at", models.DateTimeField()),
                ("signed_at", models.DateTimeField(null=True)),
                ("signed_by", models.TextField(blank=True)),
                ("number", models.TextField(blank=True)),
                ("billed_at", models.DateTimeField(null=True)),
                ("due_date", models.DateField(null=True)),
                ("interest_percent", models.DecimalField(decimal_places=6, max_digits=9, null=True)),
                ("interest_year_days", models.SmallIntegerField(null=True)),
                (
                    "case",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="penalty",
                        to="compliance.case",
                    ),
                ),
                (
                    "measure",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="penalty",
                        to="compliance.measure",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "penalties",
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("paid_date", models.DateField()),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("reference", models.TextField()),
                (
                    "penalty",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="compliance.penalty",
                    ),
                ),
            ],
            options={
                "ordering": ["paid_date", "id"],
            },
        ),
        migrations.CreateModel(
            name="Reply",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("answers", models.TextField(blank=True)),
                ("explanation", models.TextField()),
                ("filed_at", models.DateTimeField()),
                ("is_late", models.BooleanField()),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replies",
                        to="compliance.case",
                    ),
                ),
                (
                    "documents",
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
            name="Resource",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=64, unique=True)),
                ("description", models.TextField(blank=True)),
                ("is_interruptible_load", models.BooleanField(default=False)),
                (
                    "provider",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
            ],
            options={
                "verbose_name": "reserve facility",
                "verbose_name_plural": "reserve facilities",
            },
        ),
        migrations.AddField(
            model_name="penalty",
            name="resource",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="penalties",
                to="compliance.resource",
            ),
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_at", models.DateTimeField()),
                ("end_at", models.DateTimeField(null=True)),
                ("run_at", models.DateTimeField()),
                ("is_forced", models.BooleanField(null=True)),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outages",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="OfferDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("product", models.CharField(max_length=2)),
                ("mw", models.BinaryField()),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offer_days",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="measure",
            name="resource",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="measures", to="compliance.resource"
            ),
        ),
        migrations.CreateModel(
            name="Evaluation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_date", models.DateField()),
                ("end_date", models.DateField()),
                ("obligations", models.IntegerField()),
                ("breaches", models.IntegerField()),
                ("is_passed", models.BooleanField()),
                ("reasons", models.TextField()),
                ("evaluated_at", models.DateTimeField()),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="evaluations",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DispatchInstruction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("issued_at", models.DateTimeField()),
                ("instruction", models.TextField(blank=True)),
                ("mw_from", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("mw_to", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("category", models.TextField(blank=True)),
                ("remarks", models.TextField(blank=True)),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="instructions",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Derating",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_at", models.DateTimeField()),
                ("end_at", models.DateTimeField()),
                ("mw", models.DecimalField(decimal_places=6, max_digits=15)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deratings",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DataGap",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(db_index=True, max_length=7)),
                ("lacks", models.CharField(max_length=16)),
                ("first_end", models.DateTimeField()),
                ("last_end", models.DateTimeField()),
                ("intervals", models.IntegerField()),
                (
                    "resource",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="gaps",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Coverage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(db_index=True)),
                ("obligations", models.IntegerField()),
                ("scheduled", models.IntegerField()),
                ("judged", models.IntegerField()),
                ("unpaid", models.IntegerField()),
                ("unpaid_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="coverage",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reserve_type", models.CharField(max_length=2)),
                ("start_date", models.DateField()),
                ("end_date", models.DateField()),
                ("reference", models.TextField(blank=True)),
                ("mw", models.DecimalField(decimal_places=6, max_digits=15)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Circumstance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("occurred_date", models.DateField()),
                ("start_at", models.DateTimeField()),
                ("end_at", models.DateTimeField()),
                ("explanation", models.TextField()),
                ("filed_at", models.DateTimeField()),
                ("is_late", models.BooleanField()),
                (
                    "documents",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.upload"
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="circumstances",
                        to="compliance.resource",
                    ),
                ),
            ],
            options={
                "verbose_name": "notice of circumstances",
            },
        ),
        migrations.CreateModel(
            name="Certificate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reserve_type", models.CharField(max_length=2)),
                ("start_date", models.DateField()),
                ("end_date", models.DateField()),
                ("reference", models.TextField(blank=True)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="case",
            name="resource",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="cases",
                to="compliance.resource",
            ),
        ),
        migrations.CreateModel(
            name="Capacity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("product", models.CharField(max_length=2)),
                ("start_date", models.DateField()),
                ("mw", models.DecimalField(decimal_places=6, max_digits=15)),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="capacities",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Review",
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
                        choices=[("reconsideration", "Reconsideration"), ("appeal", "Appeal")], max_length=16
                    ),
                ),
                ("grounds", models.TextField()),
                ("filed_at", models.DateTimeField()),
                ("result", models.CharField(default="pending", max_length=16)),
                ("reasons", models.TextField(blank=True)),
                ("decided_at", models.DateTimeField(null=True)),
                (
                    "case",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reviews",
                        to="compliance.case",
                    ),
                ),
                (
                    "documents",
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
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("started_at", models.DateTimeField()),
                (
                    "job",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.job"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FlagChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reserve_type", models.CharField(max_length=2)),
                ("change", models.CharField(max_length=8)),
                ("first_end", models.DateTimeField()),
                ("last_end", models.DateTimeField()),
                ("intervals", models.IntegerField()),
                ("before", models.TextField(blank=True)),
                ("after", models.TextField(blank=True)),
                ("decision", models.CharField(blank=True, max_length=16)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="changes",
                        to="compliance.case",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="changes",
                        to="compliance.run",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Sanction",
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
                        choices=[("suspension", "Suspension"), ("deregistration", "Deregistration")],
                        max_length=16,
                    ),
                ),
                ("ground", models.TextField()),
                ("clause", models.TextField()),
                ("ordered_at", models.DateTimeField(null=True)),
                ("impairment", models.TextField(blank=True)),
                ("is_qualified", models.BooleanField(null=True)),
                ("start_date", models.DateField(null=True)),
                ("end_date", models.DateField(null=True)),
                ("application", models.TextField(blank=True)),
                ("lifted_at", models.DateTimeField(null=True)),
                (
                    "penalty",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sanctions",
                        to="compliance.penalty",
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sanctions",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ScheduleDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("product", models.CharField(max_length=2)),
                ("region", models.CharField(max_length=32)),
                ("mw", models.BinaryField()),
                ("price", models.BinaryField()),
                ("run", models.BinaryField()),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="schedule_days",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StandingOffer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("product", models.CharField(max_length=2)),
                ("start_date", models.DateField()),
                ("weekday", models.SmallIntegerField(null=True)),
                ("first_interval", models.SmallIntegerField()),
                ("last_interval", models.SmallIntegerField()),
                ("mw", models.DecimalField(decimal_places=6, max_digits=15)),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="standing_offers",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Tally",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reserve_type", models.CharField(max_length=2)),
                ("intervals", models.IntegerField()),
                ("level", models.SmallIntegerField()),
                ("room", models.IntegerField(null=True)),
                ("penalty_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("withheld_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("unpriced", models.IntegerField()),
                (
                    "case",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tallies",
                        to="compliance.case",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TelemetryDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("count", models.IntegerField()),
                ("samples", models.BinaryField()),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="telemetry_days",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UnitSetting",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_at", models.DateTimeField()),
                ("mode", models.CharField(max_length=6)),
                ("dead_band_hz", models.DecimalField(decimal_places=6, max_digits=15)),
                ("droop_pct", models.DecimalField(decimal_places=6, max_digits=15)),
                ("control_dead_band_mw", models.DecimalField(decimal_places=6, max_digits=15)),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="settings",
                        to="compliance.resource",
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="adjustment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="136cd8f966e6f1a2d5ea5dda04224ff723f7ed06",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_7122d",
                    table="compliance_adjustment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="claim",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="5f3817d97897bff6fbed793db442b01ac444aa22",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_a7f51",
                    table="compliance_claim",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="episode",
            constraint=models.UniqueConstraint(
                fields=("case", "reserve_type", "first_end"), name="one_episode"
            ),
        ),
        migrations.AddConstraint(
            model_name="flag",
            constraint=models.UniqueConstraint(
                fields=("case", "reserve_type", "interval_end"), name="one_flag"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="flag",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4c301563cdcc06d40f4e9ba328bd546e8d6471e2",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_58ad1",
                    table="compliance_flag",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="offernotice",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="44ed5ba09fc3a90cce39b1a182f6dde79767b834",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_93ee9",
                    table="compliance_offernotice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="paper",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="19f7e898b2d1cb3739690e80667a1d85944c6185",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_e137e",
                    table="compliance_paper",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="b3ce082d4109f87630c42f93f0250ba129429e8c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_f9125",
                    table="compliance_payment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reply",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="17b65331b2081e2e2e1ca992e0d23f082d8bf593",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_5ce66",
                    table="compliance_reply",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="penalty",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="b85547d7957159ae301d2cd2fd0c4edbab48be40",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_27483",
                    table="compliance_penalty",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="outage",
            constraint=models.UniqueConstraint(fields=("resource", "start_at"), name="one_outage"),
        ),
        migrations.AddConstraint(
            model_name="offerday",
            constraint=models.UniqueConstraint(fields=("resource", "date", "product"), name="one_offer_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="measure",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="1db6e8f6d80e4be9ced8576175ae34b0154fd3c1",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_f1bce",
                    table="compliance_measure",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="evaluation",
            constraint=models.UniqueConstraint(fields=("resource", "start_date"), name="one_evaluation"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="evaluation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="8eae27b61650f510d9f828c019467eb831baf9fc",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_08708",
                    table="compliance_evaluation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="dispatchinstruction",
            index=models.Index(fields=["resource", "issued_at"], name="instructions_by_unit"),
        ),
        migrations.AddConstraint(
            model_name="coverage",
            constraint=models.UniqueConstraint(fields=("resource", "date"), name="one_coverage"),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.UniqueConstraint(
                fields=("resource", "reserve_type", "start_date", "reference"), name="one_reserve_contract"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="circumstance",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="41985eee905477765b7c9e4c59997cdd8a9f76bf",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_bc436",
                    table="compliance_circumstance",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="certificate",
            constraint=models.UniqueConstraint(
                fields=("resource", "reserve_type", "start_date"), name="one_reserve_certificate"
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                fields=("resource", "period", "rule"), name="one_reserve_case"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="case",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="77fe2ec554d72dd5042bc9788ca04b3be03705b9",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_3afe2",
                    table="compliance_case",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="capacity",
            constraint=models.UniqueConstraint(
                fields=("resource", "product", "start_date"), name="one_reserve_capacity"
            ),
        ),
        migrations.AddConstraint(
            model_name="review",
            constraint=models.UniqueConstraint(fields=("case", "kind"), name="one_review_of_a_kind"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="review",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="bc36acc8b651da360617d1781f5a73145fc05a0e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_191b9",
                    table="compliance_review",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="flagchange",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c1bc119135aaf6c1318fbb06526b8a2669d4746e",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_086e5",
                    table="compliance_flagchange",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sanction",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="9cded22f9c6ae5e8b0fafb44c33146aac9cdedea",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_20604",
                    table="compliance_sanction",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="scheduleday",
            constraint=models.UniqueConstraint(
                fields=("resource", "date", "product"), name="one_schedule_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="tally",
            constraint=models.UniqueConstraint(fields=("case", "reserve_type"), name="one_tally"),
        ),
        migrations.AddConstraint(
            model_name="telemetryday",
            constraint=models.UniqueConstraint(fields=("resource", "date"), name="one_telemetry_day"),
        ),
        migrations.AddConstraint(
            model_name="unitsetting",
            constraint=models.UniqueConstraint(fields=("resource", "start_at"), name="one_unit_setting"),
        ),
    ]
