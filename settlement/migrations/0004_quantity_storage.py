from django.db import migrations


class Migration(migrations.Migration):
    """Packed quantities barely compress, and trying slows every run."""

    dependencies = [("settlement", "0003_causes_in_order")]
    operations = [
        migrations.RunSQL(
            "ALTER TABLE settlement_quantity ALTER COLUMN intervals SET STORAGE EXTERNAL",
            migrations.RunSQL.noop,
        )
    ]
