from typing import Any

from allauth.account import views as account
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import include, path, re_path
from drf_spectacular.renderers import OpenApiJsonRenderer, OpenApiJsonRenderer2, OpenApiYamlRenderer
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.negotiation import DefaultContentNegotiation

from core.api.errors import error_body
from core.api.urls import catalogue_routes
from core.refusals import NotFound
from core.web import accounts
from core.web.guard import PUBLIC, needs, public, refusal_page
from core.web.urls import catalogue_pages
from crb_portal.home_page import home_page


@public
def health(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return JsonResponse({"status": "no database"}, status=503)
    return JsonResponse({"status": "ok"})


def not_found(request: HttpRequest, exception: Any = None) -> HttpResponse:
    refusal = NotFound("There is nothing at this address.")
    is_api = request.path.startswith("/api/")
    return JsonResponse(error_body(refusal), status=404) if is_api else refusal_page(request, refusal)


class Schema(SpectacularAPIView):
    right = PUBLIC
    # JSON unless YAML is asked for.
    renderer_classes = [OpenApiJsonRenderer2, OpenApiJsonRenderer, OpenApiYamlRenderer]
    content_negotiation_class = DefaultContentNegotiation


class Reference(SpectacularSwaggerSplitView):
    right = PUBLIC


handler404 = not_found
urlpatterns = [
    path("", home_page, name="home"),
    path("healthz", health),
    path("join/<str:key>/", accounts.join),
    path("account/act-for/", accounts.act_for, name="act_for"),
    path("account/sign-in/", public(account.login), name="account_login"),
    path("account/sign-out/", public(account.logout), name="account_logout"),
    path("account/inactive/", public(account.account_inactive), name="account_inactive"),
    path("account/password/", needs("account.use")(account.password_change), name="account_change_password"),
    path("account/reset/", public(account.password_reset), name="account_reset_password"),
    path("account/reset/sent/", public(account.password_reset_done), name="account_reset_password_done"),
    path(
        "account/reset/done/",
        public(account.password_reset_from_key_done),
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^account/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        public(account.password_reset_from_key),
        name="account_reset_password_from_key",
    ),
    path("api/v1/schema/", Schema.as_view(), name="schema"),
    path("api/v1/docs/", Reference.as_view(url_name="schema")),
    path("api/v1/", include(catalogue_routes())),
    *catalogue_pages(),
]
