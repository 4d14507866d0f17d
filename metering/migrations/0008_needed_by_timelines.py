from django.db import migrations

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
        WHEN NEW.grid_point_id IS NOT NULL
            THEN CASE WHEN NEW.end_date IS NULL THEN coalesce(NEW.start_date, date '0001-01-01') END
        WHEN EXISTS (
            SELECT FROM core_datedfact
            WHERE field IN ('metering.meter.facility', 'metering.meter.backs_up') AND subject_id = NEW.id
        ) THEN NULL
        WHEN needed IS NULL THEN date '9999-12-31'
        WHEN NEW.end_date IS NULL AND needed = multirange(daterange(lower(needed), NULL))
            THEN greatest(lower(needed), NEW.start_date)
    END;
    RETURN NEW;
END $$;

-- A restore may bring a meter before its timelines.
CREATE OR REPLACE FUNCTION metering_derive_by_timeline() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    UPDATE metering_meter SET utility_id = NULL WHERE id = NEW.subject_id AND needed_since IS NOT NULL;
    RETURN NULL;
END $$;
CREATE TRIGGER derive_by_timeline AFTER INSERT ON core_datedfact FOR EACH ROW
    WHEN (NEW.field IN ('metering.meter.facility', 'metering.meter.backs_up'))
    EXECUTE FUNCTION metering_derive_by_timeline();

UPDATE metering_meter SET utility_id = NULL WHERE grid_point_id IS NOT NULL;
SET CONSTRAINTS ALL IMMEDIATE;
"""


class Migration(migrations.Migration):
    dependencies = [("metering", "0007_hand_overs_and_withdrawals"), ("core", "0006_amendments")]

    operations = [migrations.RunSQL([DERIVE], "DROP FUNCTION metering_derive_by_timeline CASCADE")]
