"""Limits how often one person, or one address, may call the API."""

import time

from django.conf import settings
from django.core.cache import caches
from redis import RedisError
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

MINUTE = 60


class CallsAMinute(BaseThrottle):
    def allow_request(self, request: Request, view: object) -> bool:
        caller = f"person {request.user.pk}" if request.user.is_authenticated else self.get_ident(request)
        key, counters = f"calls:{caller}:{int(time.time()) // MINUTE}".replace(" ", ":"), caches["counters"]
        try:
            return counters.add(key, 1, 2 * MINUTE) or counters.incr(key) <= settings.API_CALLS_A_MINUTE
        except (RedisError, OSError, ValueError):
            # The API must not go down with Redis.
            return True

    def wait(self) -> float:
        return MINUTE - time.time() % MINUTE
