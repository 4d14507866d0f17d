from django.db import migrations


class Migration(migrations.Migration):
    """The samples are compressed already, and PostgreSQL would try again."""

    dependencies = [("compliance", "0001_initial")]
    operations = [
        migrations.RunSQL(
            "ALTER TABLE compliance_telemetryday ALTER COLUMN samples SET STORAGE EXTERNAL",
            migrations.RunSQL.noop,
        )
    ]
