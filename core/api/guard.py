"""Who is calling the API, and whether they may. `request.auth` is the Actor."""

from drf_spectacular.authentication import SessionScheme
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from knox import auth as knox
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from core.accounts.actor import Actor, Channel
from core.market.refusals import NotAllowed
from core.models import ApiToken, Person
from core.web.guard import PUBLIC, lacks_second_factor, session_actor


class TokenAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Person, Actor] | None:
        words = authentication.get_authorization_header(request).split()
        if not words or words[0].lower() not in (b"token", b"bearer"):
            return None
        if len(words) != 2 or not words[1].isascii() or b"\0" in words[1]:
            raise exceptions.AuthenticationFailed("Invalid token.")
        person, secret = knox.TokenAuthentication().authenticate_credentials(words[1])
        token = ApiToken.objects.select_related("membership__organisation").filter(secret=secret).first()
        if token is None:
            raise exceptions.AuthenticationFailed("Invalid token.")
        if token.is_read_only and request.method not in permissions.SAFE_METHODS:
            raise NotAllowed("This token is read-only.")
        token.membership.person = person
        return person, Actor.of(token.membership, Channel.API)

    def authenticate_header(self, request: Request) -> str:
        return "Token"


class SessionAuthentication(authentication.SessionAuthentication):
    """Lets a signed-in person try the API from its reference page."""

    def authenticate(self, request: Request) -> tuple[Person, Actor | None] | None:
        found = super().authenticate(request)
        return found and (found[0], session_actor(request._request, Channel.API))


class HasRight(permissions.BasePermission):
    def has_permission(self, request: Request, view: object) -> bool:
        right = getattr(view, "right", "")
        if right == PUBLIC:
            return True
        if not isinstance(request.auth, Actor):
            return False
        request.auth.require(right)
        if lacks_second_factor(request.auth):
            raise NotAllowed(
                "Your role needs two-factor sign-in.", remedy="Sign in on the portal's pages, and set it up."
            )
        return True


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "Create a token on the API tokens page."}


class PortalSessionScheme(SessionScheme):
    target_class = "core.api.guard.SessionAuthentication"
