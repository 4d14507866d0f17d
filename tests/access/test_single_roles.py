"""A person with one role of an organisation that has several finds nothing that only another role may know."""

import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from django.test import Client
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.catalogue.rows import each
from core.exports.csv_file import csv_chunks
from core.market.refusals import NotAllowed, NotFound, Refusal
from core.market.time import market_date
from core.models import Membership, Notice, Organisation, Outgoing, Person, Webhook
from crb_portal.demo.cast import SITE, SITES
from crb_portal.demo.logins import acting, acting_for
from crb_portal.demo.retail import periods
from settlement.models import Quantity, Statement
from switching.models import SwitchRequest
from switching.operations import drafts
from tests.access.routes import NEEDED
from tests.market import act, mentions

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo_market")]

UTILITY = "ISLADU"
ROLES = ("DU", "RMSP", "SOLR", "LRES", "GEN")
# What the supply arm projects in a draft of its own.
PROJECTION = "7391.25"


def names_of(sites):
    return [word for site in sites for word in (site.name, site.sein, site.account_number)]


def draft(by, site, projected="2400"):
    day = market_date(timezone.now()) + timedelta(days=60)
    terms = {
        "effective_date": day,
        "contract_start_date": day,
        "contract_end_date": day + timedelta(days=700),
    }
    figures = {"projected_mwh": Decimal(projected), "wesm_percent": Decimal(20)}
    return drafts.save_draft(actor=by, now=timezone.now(), **terms, **figures, **SITE[site].account)


@pytest.fixture(scope="module")
def people(demo_market, django_db_blocker):
    """Each is an administrator and has a webhook. Then a rival and the supply arm each draft a switch."""
    with django_db_blocker.unblock(), transaction.atomic():
        Organisation.objects.filter(code=UTILITY).update(roles=list(ROLES))
        utility, found = Organisation.objects.get(code=UTILITY), {}
        for role in ROLES:
            person = Person.objects.create(username=f"only-{role}", email=f"only-{role}@example.com")
            member = Membership.objects.create(
                person=person, organisation=utility, roles=[role], is_administrator=True
            )
            Webhook.objects.create(
                membership=member, url=f"https://{role}.example/", created_at=timezone.now()
            )
            found[role] = Actor.of(member, Channel.PAGE)
        drafts.answer(actor=found["DU"], request=draft(acting("rival"), "MALL"), now=timezone.now())
        draft(acting("rival"), "FLOUR")
        # Of a rival's customer, whose name the supply arm may not learn in this way.
        draft(found["LRES"], "COLD", PROJECTION)
        yield found
        transaction.set_rollback(True)


def secrets_from(role):
    elsewhere = [site for site in SITES if site.point.du != UTILITY]
    if role == "DU":
        return [*names_of(elsewhere), PROJECTION, "7,391.25"]
    if role == "RMSP":
        return [*names_of(site for site in SITES if site.provider != UTILITY), PROJECTION, "7,391.25"]
    if role == "GEN":
        return [*names_of(SITES), PROJECTION, "7,391.25"]
    # As the supplier of last resort it took over from ALON.
    rivals = [site for site in SITES if site.supplier != "ALON"]
    return [word for word in names_of(rivals) if word != SITE["COLD"].account_number]


def lists(viewer, only=""):
    """Whole, in each settled period, and behind each of the organisation's quantities that it can open."""
    quantities = Quantity.objects.filter(participant=viewer.organisation).values_list("pk", flat=True)
    for name, report in catalogue.reports().items():
        # The intervals are those of gesq-totals, and the register of installations is public.
        if not viewer.may(report.right) or only not in name or name in ("gesq", "registered-installations"):
            continue
        form = report.arguments_form()
        form.fit(viewer)
        usual = {
            key: value for key, value in NEEDED.items() if key in form.fields and form.fields[key].required
        }
        usual |= {field.name: str(field.initial) for field in form if field.initial and field.field.required}
        tries = [usual]
        if "quantity" in form.fields:
            tries = [{"quantity": str(pk)} for pk in quantities.order_by("-id")[:2]]
        elif "period" in form.fields and form.fields["period"].required:
            tries = [usual | {"period": str(period)} for period in periods(timezone.now())]
        for arguments in tries:
            try:
                yield name, "".join(csv_chunks(report.columns, each(report.select(viewer, arguments))))
            except (NotFound, NotAllowed):
                continue


def pages(viewer):
    """Each kind of record, its first row as a page and its last from the API, and what is sent to the person."""
    client = Client()
    client.force_login(viewer.person)
    urls = ["/", "/api/v1/events/?limit=1000"]
    for record in catalogue.records().values():
        if viewer.may(record.right):
            pks = list(record.rows(viewer).values_list("pk", flat=True))
            urls += [f"/{record.name}/{pks[0]}/", f"/api/v1/{record.name}/{pks[-1]}/"] if pks else []
    for url in urls:
        answer = client.get(url)
        assert answer.status_code == 200, url
        yield url, answer.text
    sent = Outgoing.objects.filter(email=viewer.person.email) | Outgoing.objects.filter(
        webhook__membership__person=viewer.person
    )
    yield "mail and webhooks", str(list(sent.values_list("notice__title", "notice__body", "notice__data")))


@pytest.mark.parametrize("role", ROLES)
def test_no_route_tells_one_role_what_only_another_may_know(people, role):
    viewer, secrets = people[role], secrets_from(role)
    found = {
        place: mentions(text, *suspects)
        for place, text in (*lists(viewer), *pages(viewer))
        if (suspects := [word for word in secrets if word in text])
    }
    assert {place: words for place, words in found.items() if words} == {}


def test_the_search_finds_those_things_for_the_role_that_may_know_them(people):
    basis = "".join(text for _, text in lists(people["DU"], only="gesq-basis"))
    assert mentions(basis, *secrets_from("SOLR"))
    assert [role for role in ROLES if catalogue.records()["statements"].rows(people[role])] == ["DU"]
    assert Statement.objects.filter(participant__code=UTILITY).exists()


def test_each_attestation_is_asked_of_one_arm_and_only_that_arm_is_told(people):
    request = SwitchRequest.objects.get(
        supplier__code="HANGIN", facility__account_number=SITE["FLOUR"].account_number
    )
    asked = {role: [row.kind for row in drafts.awaiting(viewer, request)] for role, viewer in people.items()}
    assert asked == {"DU": ["wheeling", "metering"], "RMSP": ["metering"], "SOLR": [], "LRES": [], "GEN": []}
    sent = Outgoing.objects.filter(notice__link=request.get_absolute_url(), notice__recipient__code=UTILITY)
    assert sorted(row.email or row.webhook.url for row in sent) == [
        *["https://DU.example/"] * 2,
        "https://RMSP.example/",
        *["only-DU@example.com"] * 2,
        "only-RMSP@example.com",
    ]
    with pytest.raises(NotFound):
        act("switches/refuse", request.pk, by=UTILITY, person="only-SOLR", reason="No")
    with pytest.raises(Refusal, match="No such attestation"):
        drafts.answer(
            actor=people["RMSP"], request=request, kinds=["wheeling"], reason="No", now=timezone.now()
        )


def test_every_notice_leads_each_of_its_readers_to_a_case_that_they_can_open(people):
    """So no notice goes to an arm that is no party to its case."""
    astray = set()
    for role, viewer in people.items():
        inbox = catalogue.records()["notices"].rows(viewer)
        seen = {}
        for kind, link in inbox.values_list("kind", "link"):
            if case := re.fullmatch(r"/([\w-]+)/(\d+)/", link):
                record = catalogue.records()[case[1]]
                if case[1] not in seen:
                    seen[case[1]] = set(record.rows(viewer).values_list("pk", flat=True))
                if not viewer.may(record.right) or int(case[2]) not in seen[case[1]]:
                    astray.add((role, kind))
    assert astray == set()
    everything = Notice.objects.filter(recipient__code=UTILITY)
    assert catalogue.records()["notices"].rows(acting_for(UTILITY)).count() == everything.count() > 0
