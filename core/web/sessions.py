"""Django's sessions in the database. Every page reads one, so that query is prepared."""

from typing import Any

from django.contrib.sessions.backends import db
from django.utils import timezone

from core.storage.prepared import values_where


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        found = values_where(
            self.model, "session_data", session_key=self.session_key, expire_date__gt=timezone.now()
        )
        if not found:
            # Or a key that the browser made up would be stored.
            self._session_key = None
        return self.decode(found[0][0]) if found else {}
