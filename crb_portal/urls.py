from allauth.account import views as account
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import include, path, re_path
from drf_spectacular.renderers import OpenApiJsonRenderer, OpenApiJsonRenderer2, OpenApiYamlRenderer
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.negotiation import DefaultContentNegotiation

from core.api.schema import TEXT
from core.api.urls import api_route, catalogue_routes
from core.market.refusals import NotFound
from core.web import accounts
from core.web.desks import all_reports_page
from core.web.guard import PUBLIC, needs, public, refusal_page
from core.web.pickers import choices_page
from core.web.routing import grouped
from core.web.urls import catalogue_pages
from crb_portal import probes
from crb_portal.home_page import home_page


def not_found(request: HttpRequest, exception: object = None) -> HttpResponse:
    refusal = NotFound("There is nothing at this address.")
    is_api = request.path.startswith("/api/")
    return JsonResponse(refusal.as_json(), status=404) if is_api else refusal_page(request, refusal)


class Schema(SpectacularAPIView):
    right = PUBLIC
    # JSON unless YAML is asked for.
    renderer_classes = [OpenApiJsonRenderer2, OpenApiJsonRenderer, OpenApiYamlRenderer]
    content_negotiation_class = DefaultContentNegotiation


class Reference(SpectacularSwaggerSplitView):
    right = PUBLIC
    template_name = "core/reference.html"


signed_in = needs("account.use")
metrics = api_route(
    "get",
    "metrics/",
    "metrics.view",
    probes.metrics,
    summary="For Prometheus",
    responses={(200, "text/plain"): TEXT},
)

handler404 = not_found
urlpatterns = [
    path("", home_page, name="home"),
    path("reports/", all_reports_page),
    path("choices/", choices_page),
    path("healthz", probes.alive),
    path("readyz", probes.ready),
    path("join/<str:key>/", accounts.join),
    path("account/act-for/", accounts.act_for, name="act_for"),
    path("account/sign-in/", public(account.login), name="account_login"),
    path("account/sign-out/", public(account.logout), name="account_logout"),
    path("account/inactive/", public(account.account_inactive), name="account_inactive"),
    path("account/password/", signed_in(account.password_change), name="account_change_password"),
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
    path("account/confirm/", signed_in(account.reauthenticate), name="account_reauthenticate"),
    path("account/two-factor/", signed_in(mfa.index), name="mfa_index"),
    path("account/two-factor/code/", public(mfa.authenticate), name="mfa_authenticate"),
    path("account/two-factor/confirm/", signed_in(mfa.reauthenticate), name="mfa_reauthenticate"),
    path("account/two-factor/on/", signed_in(totp.activate_totp), name="mfa_activate_totp"),
    path("account/two-factor/off/", signed_in(totp.deactivate_totp), name="mfa_deactivate_totp"),
    path(
        "account/two-factor/recovery/",
        signed_in(recovery.view_recovery_codes),
        name="mfa_view_recovery_codes",
    ),
    path(
        "account/two-factor/recovery/new/",
        signed_in(recovery.generate_recovery_codes),
        name="mfa_generate_recovery_codes",
    ),
    path(
        "account/two-factor/recovery/file/",
        signed_in(recovery.download_recovery_codes),
        name="mfa_download_recovery_codes",
    ),
    path("api/v1/schema/", Schema.as_view(), name="schema"),
    path("api/v1/docs/", Reference.as_view(url_name="schema")),
    path("api/v1/", include(grouped([metrics, *catalogue_routes()]))),
    *grouped(catalogue_pages()),
]
