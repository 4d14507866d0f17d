"""What a load balancer and a monitoring system ask."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from rest_framework.request import Request

from core.accounts.actor import Actor
from core.jobs import health
from core.web.guard import public


@public
def alive(request: HttpRequest) -> HttpResponse:
    return (
        JsonResponse({"status": "ok"})
        if health.database_answers()
        else JsonResponse({"status": "no database"}, status=503)
    )


@public
def ready(request: HttpRequest) -> HttpResponse:
    parts = health.readiness(timezone.now())
    return JsonResponse(parts, status=200 if all(parts.values()) else 503)


def metrics(request: Request, actor: Actor) -> HttpResponse:
    return HttpResponse(health.metrics(timezone.now()), content_type="text/plain; version=0.0.4")
