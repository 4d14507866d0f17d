"""Who may do what. A right that is not here is held by nobody.

A right opens a page or a route. Which rows it then shows is each app's `queries`.
"""

from crb_portal.grants import ilp, reserves, retail

GRANTS = {**retail.GRANTS, **reserves.GRANTS, **ilp.GRANTS}
