from django.db import migrations

COPY = """
SET CONSTRAINTS ALL IMMEDIATE;
INSERT INTO core_columnmapping (id, sender_id, kind, header, options)
SELECT id, sender_id, 'meter-data', header, options FROM metering_columnmapping;
SELECT setval(pg_get_serial_sequence('core_columnmapping', 'id'), max(id)) FROM core_columnmapping;
"""


class Migration(migrations.Migration):
    dependencies = [("core", "0005_column_mappings"), ("metering", "0004_unusual_days_and_logs")]

    operations = [migrations.RunSQL(COPY), migrations.DeleteModel("ColumnMapping")]
