"""The routes of the Interruptible Load Program, in the form of `retail`."""

ADMINISTRATORS = "DU SO"
PARTIES = "DU SO RES LRES SOLR GEN CC CAPTIVE DCC"
FOLLOWERS = "DU SO ERC DOE"
SETTLERS = "RES LRES SOLR CC"


def below(record, roles, names):
    return {f"{record}/<int:pk>/{name}/": roles for name in names.split()}


ROLES = {
    "imports/ilp-facilities/": ADMINISTRATORS,
    "imports/ilp-baselines/": ADMINISTRATORS,
    "imports/ilp-rates/": ADMINISTRATORS,
    "imports/diesel-prices/": ADMINISTRATORS,
    "imports/ilp-events/": ADMINISTRATORS,
    "imports/ilp-sales/": ADMINISTRATORS,
    "run/ilp/": ADMINISTRATORS,
    "ilp-agreements/": PARTIES,
    "ilp-agreements/new/": ADMINISTRATORS,
    **below("ilp-agreements", PARTIES, "sign contact remove-contact link dispute end"),
    **below("ilp-agreements", ADMINISTRATORS, "amend"),
    "ilp-facilities/": PARTIES,
    **below("ilp-facilities", PARTIES, "propose"),
    **below("ilp-facilities", ADMINISTRATORS, "meter-reading"),
    "ilp-baselines/": PARTIES,
    **below("ilp-baselines", PARTIES, "agree refuse"),
    "ilp-alerts/": FOLLOWERS,
    "ilp-alerts/new/": "SO",
    "ilp-alerts/dry-run/": "DOE",
    **below("ilp-alerts", ADMINISTRATORS, "answer"),
    **below("ilp-alerts", "SO DOE", "lift"),
    "ilp-red-alerts/": "SO ERC DOE",
    "ilp-activations/": ADMINISTRATORS,
    **below("ilp-activations", ADMINISTRATORS, "notify notify-again activate stand-down"),
    "ilp-calls/": PARTIES,
    **below("ilp-calls", PARTIES, "receipt accept decline begin reload record-receipt"),
    **below("ilp-calls", ADMINISTRATORS, "phone"),
    "ilp-calls/receipt-each/": PARTIES,
    "ilp-calls/record-receipt-each/": PARTIES,
    "ilp-baselines/agree-each/": PARTIES,
    "ilp-readings/send-each/": ADMINISTRATORS,
    "ilp-statements/send-each/": ADMINISTRATORS,
    "ilp-statements/compute-each/": ADMINISTRATORS,
    "ilp-events/": PARTIES,
    **below("ilp-events", ADMINISTRATORS, "remaining-load withdraw"),
    "ilp-rates/": PARTIES,
    "ilp-diesel-prices/": ADMINISTRATORS,
    "ilp-readings/": PARTIES,
    **below("ilp-readings", ADMINISTRATORS, "send"),
    **below("ilp-readings", PARTIES, "confirm"),
    "ilp-allocations/": "DU RES LRES SOLR GEN",
    **below("ilp-allocations", "GEN", "redeclare"),
    "ilp-compensation/": PARTIES,
    **below("ilp-compensation", PARTIES, "workbook"),
    "ilp-held/": PARTIES,
    "ilp-statements/": PARTIES,
    **below("ilp-statements", PARTIES, "letter account workbook sign receipt dispute"),
    **below("ilp-statements", ADMINISTRATORS, "send compute pay"),
    **below("ilp-statements", SETTLERS, "settle"),
    "ilp-settlements/": SETTLERS,
    **below("ilp-settlements", SETTLERS, "letter sign pay"),
    "ilp-disputes/": f"{PARTIES} ERC",
    **below("ilp-disputes", f"{PARTIES} ERC", "resolve"),
    "ilp-sales/": ADMINISTRATORS,
    "ilp-recoveries/": ADMINISTRATORS,
    "ilp-recoveries/new/": ADMINISTRATORS,
    "ilp-recoveries/invoice/": "SO",
    "ilp-recoveries/programme/": "DU",
    **below("ilp-recoveries", ADMINISTRATORS, "workbook"),
    "ilp-recovery-lines/": ADMINISTRATORS,
    "ilp-annual/": ADMINISTRATORS,
    "ilp-filings/": FOLLOWERS,
    **below("ilp-filings", FOLLOWERS, "pdf workbook"),
    "ilp-filings/manifestation/": ADMINISTRATORS,
    "ilp-filings/monthly/": ADMINISTRATORS,
    "ilp-filings/annual/": ADMINISTRATORS,
    "ilp-filings/red-alerts/": "SO",
}
SHARED = {
    "ilp-alerts": FOLLOWERS,
    "ilp-red-alerts": "SO ERC DOE",
    # Those that the operator loads serve every administrator.
    "ilp-diesel-prices": ADMINISTRATORS,
    "ilp-filings": "ERC",
}
NEEDED = {}
