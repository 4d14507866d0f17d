"""The sign-in page of the demonstration market offers its logins. The real one never does."""

from collections.abc import Sequence

from django import template
from django.conf import settings

from crb_portal.demo import logins, market, tour

register = template.Library()


@register.simple_tag
def demo_logins() -> Sequence[logins.Login]:
    return market.LOGINS if settings.DEMO else ()


@register.simple_tag
def demo_tour() -> Sequence[tour.Stop]:
    return tour.TOUR if settings.DEMO else ()


@register.simple_tag
def demo_password() -> str:
    return logins.demo_password() if settings.DEMO else ""
