"""Who may open each route, written out apart from the grants so that a slip in either shows.

A route stands for its page and its API route. `admin` is an organisation's administrator.
"""

ALL = "all"
TRADERS = "CRB DU RES LRES SOLR CC"
PROVIDERS = "CRB DU RMSP SO"

PUBLIC = {
    "healthz",
    "join/<str:key>/",
    "account/sign-in/",
    "account/sign-out/",
    "account/inactive/",
    "account/reset/",
    "account/reset/sent/",
    "account/reset/done/",
    "^account/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
    "api/v1/schema/",
    "api/v1/docs/",
}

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
}

# For a report that needs an argument for which its page has no initial value.
NEEDED = {"sein": "R3MISLAMALL01"}
