import pytest

from tests.market import export


@pytest.mark.django_db
def test_the_timetable_of_august_2023_matches_the_manuals_examples():
    assert dict(export("timetable", "item date", period="2023-08")) == {
        "period_start": "2023-07-26",
        "period_end": "2023-08-25",
        "rcs_reconciliation_due": "2023-08-30",
        "preliminary_statement": "2023-09-01",
        "meter_correction_cutoff": "2023-09-07",
        "reassessment_due": "2023-09-11",
        "final_statement": "2023-09-12",
        "rocc_assessment_due": "2023-09-15",
        "rcs_assessment_due": "2023-09-25",
        "rcs_report_due": "2023-09-30",
    }
