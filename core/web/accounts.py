"""Joining by invitation, and choosing the organisation to act for."""

from allauth.account.adapter import DefaultAccountAdapter
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from core.accounts import people
from core.forms import Form, NoArguments, TextField
from core.market.refusals import NotFound
from core.web.guard import ACTING_FOR, PortalRequest, memberships_of, needs, public


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def add_message(
        self, request: HttpRequest, level: int, template: str = "", *args: object, **options: object
    ) -> None:
        # The page that follows a sign-in says enough.
        if "logged_in" not in template:
            super().add_message(request, level, template, *args, **options)


class NewAccountForm(Form):
    name = TextField(label="Your name", max_length=150)
    password = forms.CharField(
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text="At least 12 characters.",
    )


@public
def join(request: HttpRequest, key: str) -> HttpResponse:
    invitation = people.open_invitation(key=key, now=timezone.now())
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
