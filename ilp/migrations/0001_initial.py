import django.contrib.postgres.fields
import django.core.serializers.json
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from core.first_migration import FirstMigration
from django.db import migrations, models


class Migration(FirstMigration):
    initial = True

    dependencies = [
        ("core", "0002_initial"),
        ("metering", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("version", models.SmallIntegerField()),
                ("hours", models.JSONField(default=list)),
                ("kwh", models.BigIntegerField(null=True)),
                (
                    "holds",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), default=list, size=None
                    ),
                ),
                ("sent_at", models.DateTimeField(null=True)),
                ("confirmed_kwh", models.BigIntegerField(null=True)),
                ("confirmed_at", models.DateTimeField(null=True)),
                ("note", models.TextField(blank=True)),
                ("is_replaced", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="Agreement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=32, unique=True)),
                ("customer_name", models.CharField(max_length=200)),
                (
                    "grid",
                    models.CharField(
                        blank=True,
                        choices=[("LUZON", "Luzon"), ("VISAYAS", "Visayas"), ("MINDANAO", "Mindanao")],
                        max_length=16,
                    ),
                ),
                (
                    "scheme",
                    models.CharField(
                        choices=[
                            ("standard", "Standard: Article IV, paid to the customer"),
                            ("tripartite", "Tripartite: clause 8.3.1, paid to the supplier"),
                        ],
                        max_length=16,
                    ),
                ),
                ("billing_day", models.SmallIntegerField(default=25)),
                ("monthly_hours", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("maintenance_cap", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("payment_days", models.SmallIntegerField(null=True)),
                (
                    "awaiting",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=16), default=list, size=None
                    ),
                ),
                ("start_date", models.DateField(null=True)),
                ("renewal_date", models.DateField(null=True)),
                ("end_date", models.DateField(null=True)),
                ("end_reason", models.TextField(blank=True)),
                (
                    "administrator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "customer",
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
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_at", models.DateTimeField()),
                ("end_at", models.DateTimeField()),
                (
                    "grid",
                    models.CharField(
                        choices=[("LUZON", "Luzon"), ("VISAYAS", "Visayas"), ("MINDANAO", "Mindanao")],
                        max_length=16,
                    ),
                ),
                (
                    "level",
                    models.CharField(
                        choices=[("yellow", "Yellow alert"), ("red", "Red alert"), ("dry run", "Dry run")],
                        max_length=16,
                    ),
                ),
                ("cause", models.TextField()),
                ("deficiency_mw", models.DecimalField(decimal_places=6, max_digits=12, null=True)),
                ("issued_at", models.DateTimeField()),
                ("lifted_at", models.DateTimeField(null=True)),
                (
                    "issuer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Activation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_at", models.DateTimeField()),
                ("end_at", models.DateTimeField()),
                ("mw_needed", models.DecimalField(decimal_places=6, max_digits=12)),
                ("stood_down_at", models.DateTimeField(null=True)),
                ("closed_at", models.DateTimeField(null=True)),
                (
                    "administrator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "alert",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="activations",
                        to="ilp.alert",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Call",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("mw", models.DecimalField(decimal_places=6, max_digits=10)),
                ("why_optional", models.TextField(blank=True)),
                ("step", models.CharField(max_length=1)),
                ("notified_at", models.DateTimeField()),
                ("receipt_due_at", models.DateTimeField()),
                ("decline_due_at", models.DateTimeField()),
                ("received_at", models.DateTimeField(null=True)),
                ("accepted_at", models.DateTimeField(null=True)),
                ("declined_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True)),
                ("instructed_at", models.DateTimeField(null=True)),
                ("instruction_received_at", models.DateTimeField(null=True)),
                ("began_at", models.DateTimeField(null=True)),
                ("reloaded_at", models.DateTimeField(null=True)),
                ("record_sent_at", models.DateTimeField(null=True)),
                ("record_received_at", models.DateTimeField(null=True)),
                ("released_at", models.DateTimeField(null=True)),
                (
                    "activation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="ilp.activation"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Contact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("party", models.CharField(max_length=16)),
                ("name", models.CharField(max_length=200)),
                ("phone", models.CharField(max_length=40)),
                ("email", models.EmailField(max_length=254)),
                ("is_alternate", models.BooleanField()),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contacts",
                        to="ilp.agreement",
                    ),
                ),
            ],
            options={
                "ordering": ["party", "is_alternate", "id"],
            },
        ),
        migrations.CreateModel(
            name="DieselPrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("city", models.CharField(max_length=200)),
                ("city_key", models.TextField()),
                ("month", models.CharField(max_length=7)),
                ("brand", models.CharField(max_length=16)),
                ("php_per_liter", models.DecimalField(decimal_places=6, max_digits=12)),
                (
                    "administrator",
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
            name="Filing",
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
                            ("manifestation", "Manifestation"),
                            ("monthly", "Monthly report"),
                            ("red-alerts", "Report of red alerts"),
                            ("annual", "Annual report"),
                        ],
                        max_length=16,
                    ),
                ),
                ("covers", models.CharField(blank=True, max_length=7)),
                ("workbook", models.BinaryField(null=True)),
                ("filed_at", models.DateTimeField()),
                (
                    "administrator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.document"
                    ),
                ),
                (
                    "support",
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
            name="PhoneCall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("called_at", models.DateTimeField()),
                ("caller", models.TextField()),
                ("contact", models.CharField(max_length=200)),
                (
                    "result",
                    models.CharField(
                        choices=[
                            ("unanswered", "Nobody answered"),
                            ("informed", "Informed the customer"),
                            ("able", "The customer can de-load"),
                            ("unable", "The customer cannot de-load"),
                        ],
                        max_length=16,
                    ),
                ),
                ("note", models.TextField(blank=True)),
                (
                    "call",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="phone_calls", to="ilp.call"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Programme",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("manifested_date", models.DateField(null=True)),
                (
                    "administrator",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "under",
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
            name="Allocation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("intervals", models.JSONField()),
                ("kwh", models.BigIntegerField()),
                ("redeclared_at", models.DateTimeField(null=True)),
                ("selling_node", models.CharField(blank=True, max_length=64)),
                ("reference_node", models.CharField(blank=True, max_length=64)),
                (
                    "generator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "reading",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="allocations",
                        to="ilp.reading",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Recovery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                (
                    "grid",
                    models.CharField(
                        blank=True,
                        choices=[("LUZON", "Luzon"), ("VISAYAS", "Visayas"), ("MINDANAO", "Mindanao")],
                        max_length=16,
                    ),
                ),
                ("paid_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("spot_revenue_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("spot_applied_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("invoices_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("kwh", models.BigIntegerField(null=True)),
                ("reference", models.CharField(blank=True, max_length=64)),
                ("made_at", models.DateTimeField()),
                (
                    "administrator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "invoiced_to",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.organisation",
                    ),
                ),
                (
                    "passed_on_in",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="ilp.recovery",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "recoveries",
            },
        ),
        migrations.CreateModel(
            name="RecoveryLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("customer", models.CharField(blank=True, max_length=64)),
                ("name", models.CharField(max_length=200)),
                (
                    "bill",
                    models.CharField(
                        choices=[
                            ("generation charge", "Generation"),
                            ("wheeling bill", "Wheeling"),
                            ("transmission bill", "Transmission"),
                        ],
                        max_length=32,
                    ),
                ),
                ("kwh", models.BigIntegerField()),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                (
                    "recovery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="ilp.recovery"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Sale",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                (
                    "grid",
                    models.CharField(
                        blank=True,
                        choices=[("LUZON", "Luzon"), ("VISAYAS", "Visayas"), ("MINDANAO", "Mindanao")],
                        max_length=16,
                    ),
                ),
                ("customer", models.CharField(max_length=64)),
                ("kwh", models.BigIntegerField()),
                (
                    "administrator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
            ],
            options={
                "verbose_name": "billed quantity",
                "verbose_name_plural": "billed quantities",
            },
        ),
        migrations.CreateModel(
            name="Site",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=32, unique=True)),
                ("name", models.CharField(blank=True, max_length=200)),
                ("sin", models.CharField(blank=True, max_length=64)),
                ("address", models.CharField(blank=True, max_length=500)),
                ("city", models.CharField(max_length=200)),
                ("available_mw", models.DecimalField(decimal_places=6, max_digits=10, null=True)),
                ("from_hour", models.SmallIntegerField(default=0)),
                ("to_hour", models.SmallIntegerField(default=24)),
                ("response_hours", models.DecimalField(decimal_places=2, default=0, max_digits=5)),
                ("reload_hours", models.DecimalField(decimal_places=2, default=0, max_digits=5)),
                ("min_running_hours", models.DecimalField(decimal_places=2, default=0, max_digits=5)),
                ("max_running_hours", models.DecimalField(decimal_places=2, max_digits=5, null=True)),
                ("supply_end_date", models.DateField(null=True)),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="sites", to="ilp.agreement"
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="metering.meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "facility",
                "verbose_name_plural": "facilities",
            },
        ),
        migrations.AddField(
            model_name="reading",
            name="site",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="readings", to="ilp.site"
            ),
        ),
        migrations.CreateModel(
            name="Rate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("average_rate", models.DecimalField(decimal_places=10, max_digits=16, null=True)),
                ("wheeling_charge", models.DecimalField(decimal_places=10, max_digits=16, null=True)),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rates", to="ilp.site"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_at", models.DateTimeField()),
                ("end_at", models.DateTimeField()),
                (
                    "kind",
                    models.CharField(
                        choices=[("activation", "Activation"), ("load-drop", "Load dropping")], max_length=16
                    ),
                ),
                ("cause", models.TextField(blank=True)),
                ("remaining_kw", models.DecimalField(decimal_places=6, max_digits=15, null=True)),
                ("withdrawn_at", models.DateTimeField(null=True)),
                (
                    "call",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="event",
                        to="ilp.call",
                    ),
                ),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="events", to="ilp.site"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Compensation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("kwh", models.BigIntegerField(null=True)),
                ("maintenance_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("payment_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                (
                    "working",
                    models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder, null=True),
                ),
                (
                    "holds",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), default=list, size=None
                    ),
                ),
                ("awaits_supplier", models.BooleanField(default=False)),
                ("stated_kwh", models.BigIntegerField(null=True)),
                ("stated_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("computed_at", models.DateTimeField()),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="compensations",
                        to="ilp.site",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="call",
            name="site",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="ilp.site"
            ),
        ),
        migrations.CreateModel(
            name="Baseline",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("shapes", models.JSONField()),
                ("start_date", models.DateField(null=True)),
                ("source", models.TextField()),
                ("proposed_at", models.DateTimeField()),
                (
                    "awaiting",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=16), size=None
                    ),
                ),
                ("agreed_at", models.DateTimeField(null=True)),
                ("objection", models.TextField(blank=True)),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="baselines", to="ilp.site"
                    ),
                ),
            ],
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
                ("period", models.CharField(max_length=7)),
                ("number", models.SmallIntegerField()),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18, null=True)),
                ("sent_at", models.DateTimeField(null=True)),
                ("signed_at", models.DateTimeField(null=True)),
                ("signed_by", models.TextField(blank=True)),
                ("invoice_number", models.CharField(blank=True, max_length=64)),
                ("payment_due_date", models.DateField(null=True)),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.document",
                    ),
                ),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="ilp.agreement",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                    ),
                ),
                (
                    "letter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.document",
                    ),
                ),
            ],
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
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("paid_date", models.DateField()),
                ("reference", models.CharField(max_length=200)),
                ("receipt_number", models.CharField(blank=True, max_length=64)),
                ("authority_to_print", models.CharField(blank=True, max_length=64)),
                ("receipted_at", models.DateTimeField(null=True)),
                (
                    "recovery",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="ilp.recovery",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="ilp.statement",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Dispute",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("reason", models.TextField()),
                ("raised_at", models.DateTimeField()),
                ("last_date", models.DateField()),
                ("elevated_at", models.DateTimeField(null=True)),
                ("resolved_at", models.DateTimeField(null=True)),
                ("resolution", models.TextField(blank=True)),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disputes",
                        to="ilp.agreement",
                    ),
                ),
                (
                    "raised_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.organisation"
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disputes",
                        to="ilp.statement",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CustomerSettlement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("calculation", models.TextField()),
                ("sent_at", models.DateTimeField()),
                ("signed_at", models.DateTimeField(null=True)),
                ("signed_by", models.TextField(blank=True)),
                ("paid_at", models.DateTimeField(null=True)),
                ("reference", models.CharField(blank=True, max_length=200)),
                (
                    "letter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.document",
                    ),
                ),
                (
                    "statement",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="ilp.statement"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StatementLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("working", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                ("kwh", models.BigIntegerField()),
                ("payment_php", models.DecimalField(decimal_places=2, max_digits=18)),
                ("amount_php", models.DecimalField(decimal_places=2, max_digits=18)),
                (
                    "site",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="ilp.site"
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="ilp.statement"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "link",
                    models.CharField(
                        choices=[
                            ("connection", "Connection agreement"),
                            ("supply", "Supply contract"),
                            ("wheeling", "Wheeling service agreement"),
                        ],
                        max_length=16,
                    ),
                ),
                ("start_at", models.DateTimeField()),
                ("end_at", models.DateTimeField(null=True)),
                ("reason", models.TextField()),
                (
                    "agreement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="suspensions",
                        to="ilp.agreement",
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="agreement",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="fe290d8295527446b7bff73a190b38adafa36d58",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_0ee72",
                    table="ilp_agreement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="alert",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="f6964e25535df7ec577cb6131da38ed58fd09b6e",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_8b918",
                    table="ilp_alert",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="activation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="ac517ccc93ef1e592d6be708b85f4ff141d1a7d6",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_1d932",
                    table="ilp_activation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="dieselprice",
            constraint=models.UniqueConstraint(
                fields=("city_key", "month", "brand", "administrator"),
                name="ilp_one_diesel_price",
                nulls_distinct=False,
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="filing",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="da977dc08023b1cb842bf23b9561f3662e96d6bf",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_ee206",
                    table="ilp_filing",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="phonecall",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="884bab09648e7c017e2e5bc7550876b37f07413d",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_f5c14",
                    table="ilp_phonecall",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="allocation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="057e6f631def6b13f20308e733b3fa26c194888f",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_cb5ee",
                    table="ilp_allocation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="allocation",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_redeclared_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.redeclared_at IS NOT NULL AND (OLD.redeclared_at IS DISTINCT FROM NEW.redeclared_at OR OLD.intervals IS DISTINCT FROM NEW.intervals OR OLD.kwh IS DISTINCT FROM NEW.kwh))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b9be6c69203552c6d28710ee5693a83217f7cde5",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_redeclared_at_66cf8",
                    table="ilp_allocation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recovery",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="80d4979d18735d99372e0dc709df0df7c2badd15",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_209e1",
                    table="ilp_recovery",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recovery",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_made_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.made_at IS NOT NULL AND (OLD.made_at IS DISTINCT FROM NEW.made_at OR OLD.paid_php IS DISTINCT FROM NEW.paid_php OR OLD.amount_php IS DISTINCT FROM NEW.amount_php OR OLD.spot_applied_php IS DISTINCT FROM NEW.spot_applied_php OR OLD.kwh IS DISTINCT FROM NEW.kwh))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="2de56f6a536e272fe6533d7a62f37cea7878cbbb",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_made_at_68cfb",
                    table="ilp_recovery",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="recoveryline",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="689ff67da6946b4fe57e39ec4442d7c78b13a944",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_e58b9",
                    table="ilp_recoveryline",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="sale",
            constraint=models.UniqueConstraint(
                fields=("administrator", "period", "grid", "customer"), name="ilp_one_sale"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="site",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="cd11e9bdac5f41395110e42de4f7e57ef27ffb28",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_a9860",
                    table="ilp_site",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(fields=("site", "date", "version"), name="ilp_one_reading"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reading",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_once_sent_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.sent_at IS NOT NULL)",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="93542dc4f12695db96e7e168efcb809ba50de4f3",
                    operation="DELETE",
                    pgid="pgtrigger_kept_once_sent_at_d86b5",
                    table="ilp_reading",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reading",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_sent_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.sent_at IS NOT NULL AND (OLD.sent_at IS DISTINCT FROM NEW.sent_at OR OLD.hours IS DISTINCT FROM NEW.hours OR OLD.kwh IS DISTINCT FROM NEW.kwh))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3533e4b5c987914ab25e2c8c384797f00fb1ae45",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_sent_at_3432b",
                    table="ilp_reading",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reading",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_confirmed_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.confirmed_at IS NOT NULL AND (OLD.confirmed_at IS DISTINCT FROM NEW.confirmed_at OR OLD.confirmed_kwh IS DISTINCT FROM NEW.confirmed_kwh))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="30785222a2a3955a7fdb7a73db386b9e532ad396",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_confirmed_at_62175",
                    table="ilp_reading",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="rate",
            constraint=models.UniqueConstraint(fields=("site", "period"), name="ilp_one_rate"),
        ),
        migrations.AddConstraint(
            model_name="event",
            constraint=models.CheckConstraint(
                condition=models.Q(("end_at__gt", models.F("start_at"))), name="ilp_event_forwards"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="event",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="d522eec65c2e9328ea5de84a7bc322b24f2a041d",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_2c9cc",
                    table="ilp_event",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="compensation",
            constraint=models.UniqueConstraint(fields=("site", "period"), name="ilp_one_compensation"),
        ),
        migrations.AddConstraint(
            model_name="call",
            constraint=models.UniqueConstraint(fields=("activation", "site"), name="ilp_one_call"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="call",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4c5292e9ec5707f77cb72d82e2a527dd84528c2f",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_4d081",
                    table="ilp_call",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="baseline",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="8f4fc41b296085e7181f260cfeac908153ebe127",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_f71a5",
                    table="ilp_baseline",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="baseline",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_agreed_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.agreed_at IS NOT NULL AND (OLD.agreed_at IS DISTINCT FROM NEW.agreed_at OR OLD.shapes IS DISTINCT FROM NEW.shapes OR OLD.start_date IS DISTINCT FROM NEW.start_date))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="16868812dcd55561c04f0a20b44f01474a233f54",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_agreed_at_88b1a",
                    table="ilp_baseline",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(
                fields=("agreement", "period", "number"), name="ilp_one_statement"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="statement",
            trigger=pgtrigger.compiler.Trigger(
                name="kept_once_sent_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.sent_at IS NOT NULL)",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="da2abcf5c443debeefb40fff30cb133d347244ba",
                    operation="DELETE",
                    pgid="pgtrigger_kept_once_sent_at_9439d",
                    table="ilp_statement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="statement",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_sent_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.sent_at IS NOT NULL AND (OLD.sent_at IS DISTINCT FROM NEW.sent_at OR OLD.amount_php IS DISTINCT FROM NEW.amount_php OR OLD.letter_id IS DISTINCT FROM NEW.letter_id))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="0ab82eb2eb93dc26f2276871718b4f2a28d254f5",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_sent_at_6b3d8",
                    table="ilp_statement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="197bb8ba20ec2e10e52026b620c30c3e6bdb5582",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_27773",
                    table="ilp_payment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_paid_date",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.paid_date IS NOT NULL AND (OLD.paid_date IS DISTINCT FROM NEW.paid_date OR OLD.amount_php IS DISTINCT FROM NEW.amount_php))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="40f87768f5449b555a0c32c8b9a93b9861b4c02c",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_paid_date_cedcf",
                    table="ilp_payment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_recovery_id",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.recovery_id IS NOT NULL AND (OLD.recovery_id IS DISTINCT FROM NEW.recovery_id))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="98e980879d39a10f4d0188d13727710a46d7e65a",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_recovery_id_33fb8",
                    table="ilp_payment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="dispute",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="f50f2fac47c0ca37d046e6e2e3e352c3110dad35",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_c07d2",
                    table="ilp_dispute",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="customersettlement",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="4945fc84df1091eefa2f0db9f9e2bdb651867161",
                    operation="DELETE",
                    pgid="pgtrigger_never_deleted_e44bf",
                    table="ilp_customersettlement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="customersettlement",
            trigger=pgtrigger.compiler.Trigger(
                name="frozen_once_signed_at",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.signed_at IS NOT NULL AND (OLD.signed_at IS DISTINCT FROM NEW.signed_at OR OLD.amount_php IS DISTINCT FROM NEW.amount_php OR OLD.letter_id IS DISTINCT FROM NEW.letter_id))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="bd43f3b69b74ceee169bb65977bec097456fe6aa",
                    operation="UPDATE",
                    pgid="pgtrigger_frozen_once_signed_at_76f4f",
                    table="ilp_customersettlement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="statementline",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="535dc47d66d161e1341e3d554701f773f62eb009",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_6369c",
                    table="ilp_statementline",
                    when="BEFORE",
                ),
            ),
        ),
    ]
