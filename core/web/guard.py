"""No page opens unless it names the right that it needs, or says that it is public."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar
from weakref import WeakKeyDictionary

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.urls import Resolver404, resolve
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh
from django_htmx.middleware import HtmxDetails

from core.accounts.actor import Actor, Channel
from core.market.refusals import NotAllowed, Refusal
from core.models import Membership
from core.storage.prepared import prepared
from core.storage.uploads import too_large

View = TypeVar("View", bound=Callable[..., object])

PUBLIC = "public"
ACTING_FOR = "membership"
_NUMBER = re.compile(r"/\d+/")
_memberships: WeakKeyDictionary[HttpRequest, list[Membership]] = WeakKeyDictionary()


class LengthRequired(Refusal):
    """Only under another web server than that of `crb serve`, which measures a chunked body."""

    status = 411


class PortalRequest(HttpRequest):
    actor: Actor
    htmx: HtmxDetails


def needs(right: str) -> Callable[[View], View]:
    def declare(view: View) -> View:
        view.right = right  # type: ignore[attr-defined]
        return view

    return declare


public = needs(PUBLIC)


@prepared
def _of_person(*, person: int) -> QuerySet[Membership]:
    return Membership.objects.filter(person=person).select_related("organisation")


def memberships_of(request: HttpRequest) -> list[Membership]:
    """The signed-in person's memberships, the chosen one first."""
    if not request.user.is_authenticated:
        return []
    # Kept for any method, since the guard and the frame of a refused form both ask.
    if (memberships := _memberships.get(request)) is None:
        rows = _of_person(person=request.user.pk)
        for row in rows:
            row.person = request.user
        chosen = request.session.get(ACTING_FOR)
        memberships = _memberships[request] = sorted(rows, key=lambda row: (row.pk != chosen, row.pk))
    return memberships


def session_actor(request: HttpRequest, channel: Channel) -> Actor | None:
    memberships = memberships_of(request)
    return Actor.of(memberships[0], channel) if memberships else None


@lru_cache(maxsize=2000)
def _right_at(path: str) -> str:
    try:
        return getattr(resolve(path).func, "right", "")
    except Resolver404:
        return ""


def right_at(url: str) -> str:
    return _right_at(_NUMBER.sub("/1/", url.partition("?")[0].partition("#")[0]))


def may_open(actor: Actor | None, url: str) -> bool:
    """Whether a link is worth showing. The page itself still decides."""
    right = right_at(url)
    return right == PUBLIC or (actor is not None and actor.may(right))


def refusal_page(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    return render(request, "core/refusal.html", {"refusal": refusal}, status=refusal.status)


def refuse_large_bodies(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    """Before any of the body is read."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        length = request.META.get("CONTENT_LENGTH") or "0"
        if not length.isdecimal() or len(length) > 20 or int(length) > settings.MAX_UPLOAD_BYTES:
            refusal: Refusal = too_large()
        elif length == "0" and "Transfer-Encoding" in request.headers:
            refusal = LengthRequired("This server takes no chunked request.", remedy="Send a Content-Length.")
        else:
            return get_response(request)
        is_api = request.path.startswith("/api/")
        return (
            JsonResponse(refusal.as_json(), status=refusal.status)
            if is_api
            else refusal_page(request, refusal)
        )

    return middleware


def lacks_second_factor(actor: Actor) -> bool:
    return actor.holds(*settings.TWO_FACTOR_ROLES) and not is_mfa_enabled(actor.person, ["totp"])


class GuardMiddleware(MiddlewareMixin):
    def process_view(
        self, request: PortalRequest, view: object, args: object, kwargs: object
    ) -> HttpResponse | None:
        right = getattr(view, "right", "")
        # An API view has a `cls`, and core.api.guard asks the same question of it.
        if right == PUBLIC or hasattr(view, "cls"):
            return None
        if not request.user.is_authenticated:
            return HttpResponseClientRefresh() if request.htmx else redirect_to_login(request.get_full_path())
        try:
            actor = session_actor(request, Channel.PAGE)
            if actor is None:
                raise NotAllowed(
                    "You act for no organisation.", remedy="Ask its administrator for an invitation."
                )
            actor.require(right)
        except NotAllowed as refusal:
            return refusal_page(request, refusal)
        if not request.path.startswith("/account/") and lacks_second_factor(actor):
            messages.info(request, "Your role needs two-factor sign-in. Set it up to go on.")
            return redirect("mfa_activate_totp")
        request.actor = actor
        return None

    def process_exception(self, request: HttpRequest, problem: Exception) -> HttpResponse | None:
        return refusal_page(request, problem) if isinstance(problem, Refusal) else None

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        # On a shared computer, the back button must not show one party's figures to the next.
        add_never_cache_headers(response)
        return response
