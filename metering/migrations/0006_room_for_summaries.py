from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("metering", "0005_mappings_move_to_core")]

    # Each day's file rewrites every meter's row. With room on the same page, that touches no index.
    operations = [
        migrations.RunSQL(
            "ALTER TABLE metering_meterperiod SET (fillfactor = 45)",
            "ALTER TABLE metering_meterperiod RESET (fillfactor)",
        )
    ]
