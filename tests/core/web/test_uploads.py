import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.jobs.runner import run_here
from core.models import Amendment, AuditEntry, Job
from registry.models import Facility
from tests.market import CUSTOMER_HEADER, api, customer_line, day_lines, export, june, meter_file, signed_in

pytestmark = pytest.mark.usefixtures("small_market")


class Sender:
    """Follows each job that a page starts to its own page."""

    def __init__(self, code="DU1"):
        self.client = signed_in(code)

    def post(self, url, typed):
        answer = self.client.post(url, typed)
        assert answer.status_code == 302, answer.text
        self.job = run_here(Job.objects.latest("id"))
        self.page = self.client.get(answer.url)
        self.text = unescape(self.page.text)
        return self

    def send(self, *lines, kind="customers", header=CUSTOMER_HEADER):
        file = SimpleUploadedFile("forms.csv", "\n".join([header, *lines]).encode())
        return self.post(f"/imports/{kind}/", {"file": file, "preview": "yes"})

    def on(self, step, typed):
        return self.post(f"/jobs/{self.job.pk}/{step}/", typed)

    def store(self):
        return self.on("again", {"offer": 0})

    @property
    def counts(self):
        return {figure.label: figure.value for figure in self.page.context["counts"]}


def accounts():
    return sorted(Facility.objects.values_list("account_number", flat=True))


def test_new_changed_and_faulty_rows_show_together_and_are_stored_only_when_mended_and_seen():
    renamed = customer_line("002").replace("Site 002", "Renamed")
    sender = Sender().send(customer_line("001"), renamed, customer_line("004"), customer_line("005", "GRDI1"))
    assert sender.counts == {"Faulty": "1", "New": "1", "Changed": "1", "Unchanged": "1"}
    assert "from “Site 002” to “Renamed”" in sender.text
    assert "DU1 has no grid point GRDI1." in sender.text
    received = sender.job.upload.sha256

    sender.on("mend", {"grid_sein-0": "GRID1"})
    assert sender.counts == {"New": "2", "Changed": "1", "Unchanged": "1"}
    assert accounts() == ["001", "002", "003"]
    assert not AuditEntry.objects.filter(action__startswith="mended").exists()

    checked = sender.job
    assert "2 facilities added, 1 changed, 1 unchanged." in sender.store().text
    assert Facility.objects.get(account_number="005").grid_point.sein == "GRID1"
    assert sender.job.upload.sha256 == received
    entry = AuditEntry.objects.get(action="mended the file of")
    assert (entry.person.username, entry.subject_key) == ("du1", f"core.job:{sender.job.pk}")
    assert list(entry.details.values()) == [
        "forms.csv, line 5, column grid_sein: Mended on the page, from “GRDI1” to “GRID1”."
    ]
    assert "The same file has been stored since" in sender.client.get(checked.get_absolute_url()).text


def test_one_mend_reaches_every_row_with_the_value_even_beyond_those_shown_but_a_rows_own_stands():
    sender = Sender().send(*(customer_line(str(account), "GRDI1") for account in range(100, 130)))
    assert "In all 30 rows that have the same" in sender.text
    sender.on(
        "mend", {"grid_sein-0": "GRID1", "all-grid_sein-0": "on", "grid_sein-1": "", "grid_sein-2": "GRDI1"}
    )
    assert "here and in 28 more rows" in sender.store().text
    assert [row.account_number for row in Facility.objects.filter(grid_point=None)] == ["101"]
    assert len(accounts()) == 33


def test_mends_add_up_over_several_rounds_and_a_row_can_be_left_out():
    sender = Sender().send(customer_line("004", validated="soon"), customer_line("005") + ",stray")
    sender.on("mend", {"validated_on-0": "later", "out-1": "on"})
    assert sender.counts == {"Faulty": "1"}
    sender.on("mend", {"validated_on-0": "5 Jan 2026"}).store()
    assert accounts() == ["001", "002", "003", "004"]
    details = AuditEntry.objects.get(action="mended the file of").details
    assert "line 3: Left out on the page: “DU1, 005, Site 005" in details["mend 2"]


def test_a_form_that_mends_nothing_starts_no_job_and_a_file_cannot_be_left_out_whole():
    sender = Sender().send(customer_line("004", "NOPE"))
    page = sender.client.post(f"/jobs/{sender.job.pk}/mend/", {"grid_sein-0": "NOPE"})
    assert (page.status_code, Job.objects.latest("id")) == (400, sender.job)
    assert "Change a cell, or leave a row out." in page.text
    assert "every row is left out" in sender.on("mend", {"out-0": "on"}).text


def test_a_remedy_that_names_a_column_which_the_file_lacks_brings_its_field():
    header = "sein,du,account_number,rmsp,serial_number,interval_minutes"
    sender = Sender("CRB").send("M1,DU1,001,DU1,S1,15", kind="meters", header=header)
    [row] = sender.page.context["mend_form"].rows()
    assert [cell.name for cell in row.asked] == ["rmsp", "change_date", "correction_reason"]
    assert "say why in “Correction reason”" in sender.text
    sender.on("mend", {"correction_reason-0": "Mistyped"}).store()
    assert Amendment.objects.get().reason == "Mistyped"


def test_only_an_unknown_header_is_asked_for_and_only_once():
    header = CUSTOMER_HEADER.replace("account_number", "Kuwenta")
    sender = Sender().send(customer_line("004"), header=header)
    page = sender.client.get(f"/jobs/{sender.job.pk}/choose-columns/")
    assert [field.name for field in page.context["asked"]] == ["account_number_column"]
    known = {field.name: field.initial or "" for field in page.context["known"]}
    assert sender.on("choose-columns", known | {"account_number_column": "Kuwenta"}).counts == {"New": "1"}
    assert accounts() == ["001", "002", "003"]
    assert sender.send(customer_line("005"), header=header).counts == {"New": "1"}


def test_a_refused_file_is_tried_again_with_other_options_and_its_page_names_them():
    lines = meter_file(day_lines("M2", june(3), [2] * 24)).replace("KWH_DEL", "MWH_DEL").splitlines()
    sender = Sender().send(*lines[1:], kind="meter-data", header=lines[0])
    assert "--unit MWh" in sender.job.findings.get().message
    assert "Convert it with “Unit of the values: MWh”." in sender.text
    for url in (sender.job.get_absolute_url(), "/jobs/", "/findings/"):
        assert not re.search(r"\s--[a-z]", sender.client.get(url).text), url
    assert "--unit MWh" in api("DU1").get(f"/api/v1/jobs/{sender.job.pk}/").text

    page = sender.client.post(f"/jobs/{sender.job.pk}/again/", {"unit": "MWh", "time_zone": "Mars"})
    assert (page.status_code, '<a href="#id_time_zone">' in page.text) == (400, True)
    assert sender.on("again", {"unit": "MWh"}).job.status == "done"
    assert export("meter-days", "sein", period="2026-06") == [("M2",)]
