"""The routes of core and of the retail market."""

ALL = "all"
TRADERS = "CRB DU RES LRES SOLR CC"
PROVIDERS = "CRB DU RMSP SO"

# A report's entry also covers its record and files, and an import's its single entries.
ROLES = {
    "": ALL,
    "me/": ALL,
    "account/act-for/": ALL,
    "account/password/": ALL,
    "timetable/": ALL,
    "switch-dates/": ALL,
    "calendar/": ALL,
    "parameters/": ALL,
    "imports/holidays/": "CRB",
    "imports/parameters/": "CRB",
    "jobs/": ALL,
    "jobs/<int:pk>/go-on/": ALL,
    "findings/": ALL,
    "audit/": "CRB admin",
    "people/": "admin",
    "people/invite/": "admin",
    "people/<int:pk>/remove/": "admin",
    "invitations/": "admin",
    "invitations/<int:pk>/withdraw/": "admin",
    "tokens/": ALL,
    "tokens/new/": ALL,
    "tokens/<int:pk>/revoke/": ALL,
    "deadlines/": ALL,
    "events/": ALL,
    "notices/": ALL,
    "notices/acknowledge-all/": ALL,
    "notices/<int:pk>/acknowledge/": ALL,
    "notices/<int:pk>/pdf/": ALL,
    "webhooks/": ALL,
    "webhooks/new/": ALL,
    "webhooks/<int:pk>/test/": ALL,
    "webhooks/<int:pk>/resend/": ALL,
    "webhooks/<int:pk>/remove/": ALL,
    "participants/": ALL,
    "imports/participants/": "CRB",
    "grid-points/": f"{TRADERS} {PROVIDERS}",
    "imports/grid-points/": "CRB",
    "customers/": TRADERS,
    "imports/customers/": "CRB DU",
    "registrations/": TRADERS,
    "imports/registrations/": "CRB",
    "meters/": f"{TRADERS} {PROVIDERS}",
    "imports/meters/": "CRB",
    "meter-days/": f"{TRADERS} {PROVIDERS}",
    "readings/": f"{TRADERS} {PROVIDERS}",
    "imports/meter-data/": PROVIDERS,
    "trouble-reports/": PROVIDERS,
    "run/approve/": "CRB",
    "run/settle/": "CRB",
    "contracts/": f"{TRADERS} GEN",
    "contracts/confirm/": "DU RES LRES SOLR CC",
    "contracts/<int:pk>/object/": "DU RES LRES SOLR CC",
    "imports/contract-quantities/": "CRB GEN",
    "market-prices/": ALL,
    "imports/energy-prices/": "CRB MO",
    "imports/reserve-prices/": "CRB MO",
    "runs/": TRADERS,
    "gesq/": TRADERS,
    "gesq-totals/": TRADERS,
    "gesq-changes/": TRADERS,
}

# Reports and records of which a role sees rows that are not its organisation's own.
SHARED = {
    "timetable": ALL,
    "switch-dates": ALL,
    "calendar": ALL,
    "parameters": ALL,
    "participants": ALL,
    "grid-points": ALL,
    "runs": ALL,
    "market-prices": ALL,
}

# For a report that needs an argument for which its page has no initial value.
NEEDED = {"sein": "R3MISLAMALL01"}
