from django.db import migrations

# Until now a case had one Notice of Probable Breach, and a claim covered all that was noticed between its ends.
FILL = """
INSERT INTO compliance_breachnotice (
    case_id, number, intervals, issued_at, deducted_php, statement_period, statement_received_date, claim_by_date
)
SELECT
    c.id,
    coalesce((
        SELECT d.series || '-' || d.year || '-' || lpad(d.serial::text, 5, '0')
        FROM compliance_paper p JOIN core_document d ON d.id = p.document_id
        WHERE p.case_id = c.id AND d.series = 'NPB' LIMIT 1
    ), ''),
    (SELECT count(*) FROM compliance_flag f WHERE f.case_id = c.id AND f.noticed_at IS NOT NULL),
    c.withheld_at, coalesce(c.deducted_php, 0), c.statement_period, c.statement_received_date, c.claim_by_date
FROM compliance_case c WHERE c.withheld_at IS NOT NULL ORDER BY c.id;

UPDATE compliance_flag f SET notice_id = n.id
FROM compliance_breachnotice n WHERE n.case_id = f.case_id AND f.noticed_at IS NOT NULL;

INSERT INTO compliance_claim_flags (claim_id, flag_id)
SELECT c.id, f.id FROM compliance_claim c JOIN compliance_flag f ON f.case_id = c.case_id
WHERE f.noticed_at IS NOT NULL AND f.reserve_type = ANY(c.reserve_types)
    AND f.interval_end BETWEEN c.first_end AND c.last_end;
"""


class Migration(migrations.Migration):
    dependencies = [("compliance", "0004_case_corrections")]

    operations = [migrations.RunSQL(FILL, migrations.RunSQL.noop)]
