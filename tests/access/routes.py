"""Who may open each route, written out apart from the grants so that a slip in either shows.

A route stands for its page and its API route. `admin` is an organisation's administrator.
"""

from tests.access import ilp, reserves, retail

ALL = retail.ALL
ROLES = retail.ROLES | reserves.ROLES | ilp.ROLES
SHARED = retail.SHARED | reserves.SHARED | ilp.SHARED
NEEDED = retail.NEEDED | reserves.NEEDED | ilp.NEEDED

PUBLIC = {
    "healthz",
    "readyz",
    "account/two-factor/code/",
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
