import django.db.models.deletion
from django.db import migrations, models

DERIVE = """
CREATE OR REPLACE FUNCTION metering_derive() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE needed datemultirange;
BEGIN
    NEW.utility_id = coalesce(
        (SELECT du_id FROM registry_facility WHERE id = NEW.facility_id),
        (SELECT du_id FROM registry_gridpoint WHERE id = NEW.grid_point_id)
    );
    SELECT range_agg(daterange(start_date, end_date, '[]')) INTO needed FROM registry_supplyperiod
    WHERE facility_id = NEW.facility_id AND known_until IS NULL AND NEW.backs_up_id IS NULL;
    NEW.needed_since = CASE
        WHEN NEW.grid_point_id IS NOT NULL THEN date '0001-01-01'
        WHEN needed IS NULL THEN date '9999-12-31'
        WHEN NEW.end_date IS NULL AND needed = multirange(daterange(lower(needed), NULL))
            THEN greatest(lower(needed), NEW.start_date)
    END;
    RETURN NEW;
END $$;
CREATE TRIGGER derive BEFORE INSERT OR UPDATE ON metering_meter FOR EACH ROW EXECUTE FUNCTION metering_derive();

-- Any update of a meter makes it derive them anew.
CREATE OR REPLACE FUNCTION metering_derive_again() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF TG_TABLE_NAME = 'registry_supplyperiod' THEN
        UPDATE metering_meter SET utility_id = NULL WHERE facility_id = NEW.facility_id;
    ELSIF TG_TABLE_NAME = 'registry_facility' THEN
        UPDATE metering_meter SET utility_id = NULL WHERE facility_id = NEW.id;
    ELSE
        UPDATE metering_meter SET utility_id = NULL WHERE grid_point_id = NEW.id;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER derive_again AFTER INSERT OR UPDATE ON registry_supplyperiod
    FOR EACH ROW EXECUTE FUNCTION metering_derive_again();
-- Also on insert, since a restore brings a meter before its place.
CREATE TRIGGER derive_again AFTER INSERT OR UPDATE OF du_id ON registry_facility
    FOR EACH ROW EXECUTE FUNCTION metering_derive_again();
CREATE TRIGGER derive_again AFTER INSERT OR UPDATE OF du_id ON registry_gridpoint
    FOR EACH ROW EXECUTE FUNCTION metering_derive_again();

UPDATE metering_meter SET utility_id = NULL;
SET CONSTRAINTS ALL IMMEDIATE;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("metering", "0002_indexes_for_lists"),
        ("registry", "0004_facilities_of_a_utility"),
    ]

    operations = [
        migrations.AddField(
            model_name="meter",
            name="utility",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.organisation",
            ),
        ),
        migrations.AddField(
            model_name="meter",
            name="needed_since",
            field=models.DateField(editable=False, null=True),
        ),
        migrations.RunSQL([DERIVE], "DROP FUNCTION metering_derive, metering_derive_again CASCADE"),
    ]
