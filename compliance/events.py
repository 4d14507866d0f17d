"""Reserve compliance's events."""

from core.catalogue import Events, register

for events in (
    Events(
        name="reserve flags",
        description="A case's flagged intervals have changed.",
        prefix="reserves",
        endings="flagged",
        data={"intervals": int, **dict.fromkeys(("level", "new", "cleared", "changed"), int | None)},
    ),
    Events(
        name="reserve step",
        description="A step in a case, a penalty, a sanction or a measure.",
        prefix="reserves",
        endings="circumstances replied claimed answered reconciled split receipt adjusted review reopened"
        " correcting to-sign lifted payment refund correction impairment qualified reapplied refused"
        " ground-withdrawn remedied verified neglected",
    ),
    Events(
        name="reserve paper",
        description="A formal paper is served.",
        prefix="reserves",
        endings="non-compliance-notice notice-of-probable-breach supplementary-notice-of-probable-breach"
        " notice-of-dismissal compliance-monitoring-and-assessment-report"
        " corrected-compliance-monitoring-and-assessment-report notice-of-confirmation-of-breach"
        " notice-of-reserve-amount-adjustment decision-on-reconsideration decision-on-appeal"
        " request-for-information request-for-originals request-for-reconciliation monitoring-result"
        " monthly-report-on-offer-compliance monthly-report-on-reserve-conformance"
        " monthly-report-on-adjustments notice-of-specified-penalty billing-statement"
        " notice-of-suspension notice-of-deregistration corrected-notice-of-suspension"
        " corrected-notice-of-deregistration notice-of-re-registration"
        " report-of-a-ground-for-disqualification notice-of-remedial-measure"
        " annual-performance-evaluation",
    ),
):
    register(events)
