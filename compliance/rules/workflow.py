"""Who owes what by when, from a flag to its penalty (Ancillary Services Monitoring Manual, sections 6 to 8).

A step stands under the stage that it moves on, although its time may start earlier. Its deadline is stored with the
kind `reserves.<name>`. Steps whose names agree before the "/" share one kind, so only one of them runs at a time.
"""

from core.market.roles import Role
from core.market.workflow import By, OnTimetable, Step, Within, Workflow

# Where the manual sets no limit.
FOLLOW_UP = Within("reserves.follow_up")
TO_REPORT = Within("reserves.offer_report")
TO_CONTEST = Within("reserves.review_filing")
TO_DECIDE = Within("reserves.review_decision")
# From the receipt of the preliminary statement.
TO_CLAIM = Within("timetable.reassessment_due")
# From the signing of the Notice of Specified Penalty.
TO_IMPLEMENT = Within("reserves.implementation")
# From the last day for the period's conformance reports.
MONTHLY = Within("reserves.monthly_report")
NEXT_DAY = By("The hour of the next day that `reserves.operator_data_hour` gives")
SIGN = "Sign the Notice of Specified Penalty"

# Each step is: its name, who owes it, the task, the limit and the clause.
# fmt: off
OFFER_CASE = Workflow("Offer case", exits=("cleared",), stages={
    "flagged": [Step("notice", Role.ECO, "Issue the Non-Compliance Notice", Within("reserves.notice"), "6.2.1")],
    "noticed": [Step("reply", Role.ASP, "Reply to the Non-Compliance Notice", Within("reserves.reply"), "6.3.1")],
    "replied": [Step("assess", Role.ECO, "Complete the assessment", OnTimetable("rocc_assessment_due"), "6.3.2")],
    "assessed": [Step("report", Role.ECO, "Issue the report", TO_REPORT, "6.4.1(d)")],
    "reported": [
        Step("review", Role.ASP, "Ask for reconsideration, if you contest the report", TO_CONTEST, "6.5.1"),
        Step("review/appeal", Role.ASP, "Appeal, if you contest the decision", TO_CONTEST, "6.5.1"),
    ],
    "under review": [
        Step("decide-review", Role.ECO, "Decide the reconsideration", TO_DECIDE, "6.5.1"),
        Step("decide-review/appeal", Role.COMMITTEE, "Decide the appeal", TO_DECIDE, "6.5.1"),
    ],
})

CONFORMANCE_CASE = Workflow("Conformance case", exits=("cleared",), stages={
    # Flags that come late move the first two limits, so that each operator still has its days.
    "flagged": [Step("reconcile", Role.SO, "Confirm or dispute the flags", OnTimetable("rcs_reconciliation_due"), "7.2.3")],
    "disputed": [],
    "reconciled": [
        Step("withhold", Role.MO, "Issue the Notice of Probable Breach", OnTimetable("preliminary_statement"), "7.3.1"),
    ],
    "withheld": [
        Step("claim", Role.ASP, "Request a reassessment, if you contest the flags", TO_CLAIM, "7.4.1"),
        Step("report", Role.ECO, "Assess the case and issue the report", OnTimetable("rcs_report_due"), "7.6.1"),
    ],
    "claimed": [Step("assess", Role.ECO, "Assess the claim", OnTimetable("rcs_assessment_due"), "7.5.3")],
    "assessed": [Step("report/claim", Role.ECO, "Issue the report", Within("reserves.claim_report"), "7.6.2(d)")],
    "reported": [Step("reflect", Role.MO, "Reflect the adjustment in the preliminary statement", By("Its day"), "7.7.2")],
})

PENALTY = Workflow("Penalty", exits=("served", "withdrawn"), stages={
    "to sign": [
        Step("sign", Role.PRES, SIGN, By("The last day for the case's report"), "8.2.1, 8.2.2"),
        Step("sign/amended", Role.PRES, SIGN, TO_REPORT, "8.2.1, 8.2.2"),
        Step("sign/without-case", Role.PRES, SIGN, FOLLOW_UP, "8.2.1, 8.2.2"),
    ],
    "to bill": [Step("bill", Role.FIN, "Bill the penalty", TO_IMPLEMENT, "8.2.4(a)")],
    "billed": [
        Step("pay", Role.ASP, "Pay the penalty", Within("reserves.payment"), "8.2.5"),
        Step("pay-increase", Role.ASP, "Pay the increase of the penalty", Within("reserves.payment"), "8.2.5"),
    ],
    "to refund": [Step("refund", Role.FIN, "Refund the overpaid penalty", FOLLOW_UP, "6.5.1")],
    "paid": [],
})

SUSPENSION = Workflow("Suspension", exits=("lifted",), stages={
    "proposed": [],
    "ordered": [
        Step("qualify", Role.ECO, "Assess whether the suspension impairs a contract", TO_IMPLEMENT, "8.1.2(e)(iv)"),
        Step("implement", Role.MO, "Implement the suspension", TO_IMPLEMENT, "8.2.4(b)"),
    ],
    "future": [],
    "in force": [],
    "ended": [],
})

DEREGISTRATION = Workflow("Deregistration", exits=("lifted",), stages={
    "proposed": [],
    "ordered": [Step("implement", Role.MO, "Implement the deregistration", TO_IMPLEMENT, "8.2.4(b)")],
    "future": [],
    "in force": [Step("reregister", Role.MO, "Decide on the application to register again", FOLLOW_UP, "8.1.2(f)")],
    "ended": [],
})

MEASURE = Workflow("Remedial measure", exits=("failed",), stages={
    "required": [Step("remedy", Role.ASP, "Carry out the remedial measure, and report it", By("Its last day"), "8.3.1")],
    "reported": [Step("verify", Role.ECO, "Verify the remedial measure", FOLLOW_UP, "8.3.2")],
    "verified": [],
})

# What is owed about a facility, a day or a month, whether or not there is a case.
DUTIES = {step.name: step for step in (
    Step("certificate", Role.ASP, "Renew the ancillary services certificate", By("Its last day"), "3.2.4"),
    Step("circumstances", Role.ASP, "Notify the office of the circumstances", Within("reserves.circumstances"), "4.2.2"),
    Step("instructions", Role.SO, "Send the day's instructions", NEXT_DAY, "5.2.1"),
    Step("outages", Role.SO, "Send the day's outages", NEXT_DAY, "5.2.1"),
    Step("monthly-rocc", Role.ECO, "Send the monthly report on offers", MONTHLY, "6.6.1"),
    Step("monthly-rcs", Role.ECO, "Send the monthly report on conformance", MONTHLY, "7.8.1"),
    Step("monthly-adjustments", Role.MO, "Send the monthly report on adjustments", MONTHLY, "7.7.3"),
    Step("evaluate", Role.ECO, "Evaluate the year's performance", FOLLOW_UP, "8.1.2(f)(iii)"),
    Step("deregister", Role.ECO, "Propose deregistration", FOLLOW_UP, "8.1.2(f)"),
)}
# fmt: on
