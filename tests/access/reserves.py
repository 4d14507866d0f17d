"""The routes of reserve compliance, in the form of `retail`. The CRB's officers open none of them."""

MONITORS = "MO SO ECO"
IN_CASES = f"{MONITORS} GOV PRES COMMITTEE"
IN_ENFORCEMENT = f"{IN_CASES} FIN BOARD ERC DOE"

# By report and record: the roles that see every provider's rows. A provider opens these too, and sees its own.
WITH_PROVIDERS = {
    **dict.fromkeys(
        (
            "reserve-capacity",
            "reserve-certificates",
            "reserve-contracts",
            "reserve-standing-offers",
            "reserve-deratings",
            "reserve-settings",
            "reserve-intervals",
            "reserve-telemetry",
            "outages",
            "dispatch-instructions",
            "reserve-breaches",
            "reserve-episodes",
            "reserve-penalties",
            "reserve-cases",
            "reserve-changes",
            "reserve-claims",
            "reserve-adjustments",
            "reserve-statement",
        ),
        IN_CASES,
    ),
    "reserve-facilities": f"{IN_CASES} BOARD",
    "reserve-circumstances": "ECO COMMITTEE",
    **dict.fromkeys(
        ("reserve-enforcement", "reserve-sanctions", "reserve-measures", "reserve-notices"), IN_ENFORCEMENT
    ),
}
ACTS = {
    "reserve-breaches": {"decide": "ECO MO COMMITTEE"},
    "reserve-episodes": {"decide": "ECO MO COMMITTEE", "chart": f"{IN_CASES} ASP"},
    "reserve-cases": {
        "decide": "ECO MO COMMITTEE",
        "undo": "ECO MO COMMITTEE",
        "issue-notice": "ECO",
        "reply": "ASP",
        "reconcile": "SO",
        "split": "MO SO",
        "withhold": "MO",
        "record-receipt": "MO",
        "claim": "ASP",
        "complete-assessment": "ECO",
        "issue-report": "ECO",
        "reopen": "ECO",
        "correct-report": "ECO",
        "request-information": "ECO",
        "issue-result": "ECO",
        "answer": "ASP MO SO ECO",
        "contest": "ASP",
        "decide-review": "ECO COMMITTEE",
    },
    "reserve-claims": {"dismiss": "ECO"},
    "reserve-adjustments": {"reflect": "MO"},
    "reserve-facilities": {
        "notify-circumstances": "ASP",
        "decide-omission": "MO ECO",
        "require-measure": "ECO COMMITTEE BOARD",
        "report-disqualification": "SO",
        "withdraw-disqualification": "SO",
        "evaluate": "ECO",
        "deregister": "ECO",
    },
    "reserve-enforcement": {
        "sign": "PRES",
        "bill": "FIN",
        "record-payment": "FIN",
        "correct-payment": "FIN",
        "record-refund": "FIN",
    },
    "reserve-sanctions": {
        "report-impairment": "SO",
        "qualify": "ECO",
        "implement": "MO",
        "correct-dates": "MO",
        "reapply": "ASP",
        "reregister": "MO",
    },
    "reserve-measures": {"report-done": "ASP", "verify": "ECO"},
    "reserve-notices": {"pdf": f"{IN_ENFORCEMENT} ASP"},
}

ROLES = {
    **{f"{name}/": f"{roles} ASP" for name, roles in WITH_PROVIDERS.items()},
    **{f"{name}/<int:pk>/{act}/": roles for name, acts in ACTS.items() for act, roles in acts.items()},
    "reserve-review/": f"{IN_CASES} ASP",
    "reserve-breaches/decide-each/": "ECO MO COMMITTEE",
    "reserve-episodes/decide-each/": "ECO MO COMMITTEE",
    **{
        f"reserve-cases/{name}-each/": ACTS["reserve-cases"][name]
        for name in ("issue-notice", "reconcile", "withhold", "complete-assessment", "issue-report")
    },
    "reserve-adjustments/reflect-each/": "MO",
    "reserve-enforcement/sign-each/": "PRES",
    "reserve-enforcement/bill-each/": "FIN",
    "reserve-coverage/": MONITORS,
    "reserve-gaps/": MONITORS,
    "reserve-coverage/confirm-offers/": "ECO",
    "reserve-coverage/report-nothing/": "MO SO",
    "dispatch-instructions/withdraw/": "MO SO",
    "reserve-cases/issue-notices/": "ECO",
    "reserve-notices/consolidate/": "ECO",
    "reserve-notices/report-adjustments/": "MO",
    "run/reserves/": "MO ECO",
    **{
        f"imports/{kind}/": "MO"
        for kind in (
            "reserve-capacity",
            "reserve-facilities",
            "standing-offers",
            "reserve-offers",
            "reserve-schedules",
        )
    },
    **{
        f"imports/{kind}/": "MO SO"
        for kind in (
            "reserve-certificates",
            "reserve-contracts",
            "outages",
            "deratings",
            "unit-settings",
            "dispatch-instructions",
            "telemetry",
        )
    },
}
# The office oversees every party's reserve deadlines.
SHARED = WITH_PROVIDERS | {"reserve-coverage": MONITORS, "reserve-gaps": MONITORS, "deadlines": "ECO"}
NEEDED = {}
