"""Joining by invitation, choosing the organisation to act for, and what the portal adds to allauth."""

from typing import Any

from allauth.account import signals as account_signals
from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context as allauth_context
from allauth.mfa import signals as mfa_signals
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.views import redirect_to_login
from django.contrib.sites.shortcuts import get_current_site
from django.core.cache import cache
from django.dispatch import Signal, receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from core.accounts import people, recovery
from core.accounts.letters import post_letter
from core.forms import Form, NoArguments, TextField
from core.market.refusals import NotFound
from core.models import Invitation, Person
from core.web.guard import ACTING_FOR, PortalRequest, memberships_of, needs, public

MAIL_AGAIN_SECONDS = 300


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        request = allauth_context.request
        usual = {"request": request, "email": email, "current_site": get_current_site(request)}
        message = self.render_mail(template_prefix, email, usual | context)
        post_letter(to=email, subject=message.subject, body=message.body, now=timezone.now())

    def add_message(
        self, request: HttpRequest, level: int, template: str = "", *args: object, **options: object
    ) -> None:
        # The page that follows a sign-in says enough.
        if "logged_in" not in template:
            super().add_message(request, level, template, *args, **options)


@receiver(account_signals.password_reset)
def _password_was_reset(user: Person, **_: object) -> None:
    recovery.after_password_reset(person=user, now=timezone.now())


CHANGES = {
    account_signals.password_changed: "changed the password of",
    mfa_signals.authenticator_added: "added a second factor for",
    mfa_signals.authenticator_removed: "removed a second factor of",
    mfa_signals.authenticator_reset: "renewed a second factor of",
}


@receiver(list(CHANGES))
def _sign_in_was_changed(signal: Signal, user: Person, **more: Any) -> None:
    details = {"factor": more["authenticator"].type} if "authenticator" in more else {}
    recovery.record_own(user, CHANGES[signal], timezone.now(), details)


class NewAccountForm(Form):
    name = TextField(label="Your name", max_length=150)
    password = forms.CharField(
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text="At least 12 characters.",
    )


def _point_to_the_mail(request: HttpRequest, invitation: Invitation, key: str) -> HttpResponse:
    if request.method != "POST":
        return render(request, "core/join_by_mail.html", {"invitation": invitation, "form": NoArguments()})
    if cache.add(f"invitation:{invitation.key_hash}", True, MAIL_AGAIN_SECONDS):
        people.mail_invitation(key=key, now=timezone.now())
    messages.info(request, f"An e-mail to {invitation.email} is on its way. Open the link in it.")
    return redirect(request.path)


@public
def join(request: HttpRequest, key: str) -> HttpResponse:
    invitation = people.open_invitation(key=key, now=timezone.now())
    if not people.is_proven(key):
        return _point_to_the_mail(request, invitation, key)
    account = people.account_for(invitation.email)
    if account and not request.user.is_authenticated:
        return redirect_to_login(request.path)
    form = (NoArguments if account else NewAccountForm)(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "core/join.html", {"invitation": invitation, "form": form})
    person = request.user if request.user.is_authenticated else None
    membership = people.accept_invitation(key=key, person=person, now=timezone.now(), **form.cleaned_data)
    if membership.person != person:
        login(request, membership.person, settings.AUTHENTICATION_BACKENDS[0])
    request.session[ACTING_FOR] = membership.pk
    messages.success(request, f"You now act for {membership.organisation.name}.")
    return redirect("home")


@needs("account.use")
@require_POST
def act_for(request: PortalRequest) -> HttpResponse:
    for membership in memberships_of(request):
        if membership.organisation.code == request.POST.get("participant"):
            request.session[ACTING_FOR] = membership.pk
            return redirect("home")
    raise NotFound("You do not act for that organisation.")
