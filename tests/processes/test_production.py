"""The portal as the manual deploys it: behind nginx, with its uploads in an S3-compatible store."""

import hashlib
import io
import json
import os
import re
import socket
import ssl
import sys
import time
import zipfile
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path
from urllib.parse import urlencode

import pytest
import time_machine
from django.core.files.storage import default_storage

from core.storage.uploads import can_keep, is_intact
from crb_portal.uploads_store import bucket_settings
from tests.clock.sitecustomize import SHIFT
from tests.market import api, load
from tests.portal import PATIENCE_SECONDS, Portal, wait_for
from tests.processes.programs import make_certificate, program, started
from tests.processes.test_faults import TOKEN

# All have the database, or pytest-django would run the module in two parts, each with its own servers.
pytestmark = [pytest.mark.processes, pytest.mark.django_db]

URL = "https://crb.example"
PASSWORD = "a long enough password"
CLERK = f"""
from allauth.account.models import EmailAddress
clerk = Person.objects.create_user("clerk", "clerk@example.com", {PASSWORD!r})
EmailAddress.objects.create(user=clerk, email=clerk.email, verified=True, primary=True)
Membership.objects.create(person=clerk, organisation=actor.organisation)
"""
MULTIPART = {"Content-Type": "multipart/form-data; boundary=edge"}
NGINX = """
daemon off; {user} pid nginx.pid; events {{}}
http {{
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path f; uwsgi_temp_path u; scgi_temp_path s;
    access_log off;
    {site}
}}
"""


def form_with(content, name="f.csv"):
    head = f'--edge\r\nContent-Disposition: form-data; name="file"; filename="{name}"\r\n\r\n'
    return head.encode() + content + b"\r\n--edge--\r\n"


def holidays(name):
    return f"date,name,working\n2026-06-23,{name},no\n2026-06-24,{name},no".encode()


def answer_of(connection, *request):
    with closing(connection):
        connection.request(*request)
        answer = connection.getresponse()
        return answer.status, answer.read(), answer.headers


@dataclass
class Site:
    portal: Portal
    folder: Path
    token: dict

    def ask(self, path, body=None, headers=None):
        """Through nginx."""
        trust = ssl.create_default_context(cafile=self.folder / "certificate.pem")
        connection = HTTPSConnection("crb.example", timeout=PATIENCE_SECONDS)
        connection.sock = trust.wrap_socket(self.plug(), server_hostname="crb.example")
        return answer_of(connection, "GET" if body is None else "POST", path, body, headers or {})

    def plug(self):
        plug = socket.socket(socket.AF_INET)
        plug.settimeout(PATIENCE_SECONDS)
        plug.bind((self.caller, 0))
        plug.connect(("127.0.0.1", self.port))
        return plug

    def directly(self, path, body=None, headers=None):
        """As through a proxy that passes on nothing but the scheme."""
        connection = HTTPConnection("127.0.0.1", self.portal.port, timeout=PATIENCE_SECONDS)
        headers = {"X-Forwarded-Proto": "https"} | (headers or {})
        return answer_of(connection, "GET" if body is None else "POST", path, body, headers)

    def submit(self, door, path, fields, headers=None):
        secret = "s" * 32
        sent = {
            "Cookie": f"csrftoken={secret}",
            "Origin": URL,
            "Content-Type": "application/x-www-form-urlencoded",
        }
        return door(path, urlencode(fields | {"csrfmiddlewaretoken": secret}), sent | (headers or {}))

    def load(self, door, body):
        status, answer, _ = door("/api/v1/imports/holidays/", body, self.token | MULTIPART)
        assert status == 202, answer

        def ended():
            job = json.loads(door(f"/api/v1/jobs/{json.loads(answer)['id']}/", None, self.token)[1])
            return job["finished_at"] and job

        job = wait_for(ended, "the job")
        assert job["status"] == "done", job
        return job

    caller = "127.0.0.1"
    port = 0


@contextmanager
def store(folder):
    """Yields the portal's settings for it."""
    (folder / "store" / "uploads").mkdir(parents=True)
    log = folder / "rclone.log"
    log.touch()
    options = ["--addr", "127.0.0.1:0", "--auth-key", "portal,se/cret", "--config", "", "--log-file", log]
    with started(program("rclone"), "serve", "s3", *options, folder / "store") as rclone:
        found = wait_for(
            lambda: re.search(r"http://127.0.0.1:\d+(?=/)", log.read_text()) or rclone.poll(), "rclone"
        )
        yield {
            "CRB_UPLOADS": "s3://uploads/crb",
            "CRB_S3_ENDPOINT": found[0],
            "CRB_S3_ACCESS_KEY": "portal",
            "CRB_S3_SECRET_KEY": "se/cret",
            "AWS_EC2_METADATA_DISABLED": "true",
            # The store checks a signature's time against the real clock.
            SHIFT: "0",
        }


@contextmanager
def proxy(folder, portal):
    """The shipped file, with only its addresses and certificate changed. Yields its port."""
    make_certificate(folder, "DNS:crb.example")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port, site = listener.getsockname()[1], (Path(__file__).parents[2] / "deploy/nginx.conf").read_text()
        for shipped, own in {
            "listen 80": "listen unix:plain",
            "listen 443": f"listen 127.0.0.1:{port}",
            "/etc/ssl/crb/fullchain.pem": "certificate.pem",
            "/etc/ssl/crb/": "",
            "http://127.0.0.1:8000": portal.url,
        }.items():
            assert site.count(shipped) == 1
            site = site.replace(shipped, own)
        (folder / "nginx.conf").write_text(NGINX.format(site=site, user="" if os.geteuid() else "user root;"))
        # It inherits the socket, so nothing can take the port meanwhile.
        inherited = {"env": {"NGINX": f"{listener.fileno()};"}, "pass_fds": [listener.fileno()]}
        with started(
            program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr", cwd=folder, **inherited
        ):
            listener.close()
            yield port


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("production")
    with ExitStack() as stack:
        portal = Portal(folder, CRB_URL=URL, CRB_SWEEP_SECONDS="1", **stack.enter_context(store(folder)))
        stack.enter_context(portal.serving("serve", "--only", "web", "--only", "scheduler"))
        # As the first release was told to run, and on a machine that shares no folder with the web server.
        worker = ["-m", "celery", "-q", "--app", "crb_portal.worker", "worker", "-Q", "crb", "-c", "1"]
        elsewhere = portal.server_urls() | {"CRB_HOME": str(folder / "elsewhere")}
        stack.enter_context(started(sys.executable, *worker, env=elsewhere, cwd=folder))
        token = portal.crb("shell", "--no-imports", "-c", TOKEN + CLERK)[0].strip()
        site = Site(portal, folder, {"Authorization": f"Token {token}"})
        site.port = stack.enter_context(proxy(folder, portal))
        yield site


def test_a_worker_of_the_released_queue_sweeps_too(site):
    assert wait_for(lambda: site.ask("/readyz")[0] == 200, "the sweep")


def test_a_file_goes_through_the_store_to_a_worker_and_back_to_its_sender(site):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        # Over nginx's usual limit, and large enough to go to the store in parts.
        archive.writestr("days.csv", holidays("Stored"))
        archive.writestr("__MACOSX/padding", bytes(9 * 2**20))
    content = packed.getvalue()
    job = site.load(site.ask, form_with(content, "f.zip"))
    assert (site.folder / "store/uploads/crb" / hashlib.sha256(content).hexdigest()).read_bytes() == content
    assert not list((site.portal.home / "uploads").iterdir())
    link = re.search(r"/api/v1/jobs/\d+/files/\d+/", json.dumps(job))[0]
    assert site.ask(link, None, site.token)[1] == content


@pytest.mark.parametrize("door", ["ask", "directly"])
def test_a_chunked_upload_is_loaded(site, door):
    body = form_with(holidays(door))
    job = site.load(getattr(site, door), iter([body[:50], body[50:]]))
    assert job["sha256"] == hashlib.sha256(holidays(door)).hexdigest()


def test_unfinished_requests_hold_up_nobody_and_store_nothing(site):
    jobs = json.loads(site.ask("/api/v1/jobs/", None, site.token)[1])["count"]
    body = form_with(holidays("Unfinished"))
    headers = site.token | MULTIPART | {"Host": "crb.example", "X-Forwarded-Proto": "https"}
    head = "POST /api/v1/imports/holidays/ HTTP/1.1\r\n" + "".join(
        f"{n}: {v}\r\n" for n, v in headers.items()
    )
    cut_short = f"{head}Content-Length: {len(body) + 1}\r\n\r\n".encode() + body
    with ExitStack() as stack:
        for sent in [cut_short, head.encode()] * 20:
            slow = stack.enter_context(socket.create_connection(("127.0.0.1", site.portal.port)))
            slow.sendall(sent)
        assert site.portal.request("GET", "/healthz")[0] == 200
        site.load(site.directly, form_with(holidays("Finished")))
        # Still open: the others were not served by giving these up.
        slow.setblocking(False)
        with pytest.raises(BlockingIOError):
            slow.recv(1)
    assert json.loads(site.ask("/api/v1/jobs/", None, site.token)[1])["count"] == jobs + 1


def test_a_body_that_is_said_to_be_too_large_is_refused_unread(site):
    status, answer, _ = site.directly("/api/v1/imports/holidays/", b"", {"Content-Length": str(2**34)})
    assert (status, json.loads(answer)["code"]) == (413, "too-large")


@pytest.mark.parametrize("door", ["ask", "directly"])
def test_links_lead_to_the_address_that_people_use(site, door):
    door = getattr(site, door)
    following = json.loads(door("/api/v1/audit/?page_size=1", None, site.token)[1])["next"]
    assert following.startswith(f"{URL}/api/v1/audit/?")


def test_a_resets_link_leads_to_the_address_that_people_use(site):
    assert site.submit(site.directly, "/account/reset/", {"email": "clerk@example.com"})[0] == 302

    def mail():
        texts = [path.read_text() for path in site.folder.glob("*/mail/*")]
        return next((text for text in texts if "/account/reset/key/" in text), None)

    text = wait_for(mail, "the e-mail")
    assert f"{URL}/account/reset/key/" in text
    assert "127.0.0.1" not in text


@pytest.mark.skipif(sys.platform != "linux", reason="Needs a second loopback address.")
def test_wrong_passwords_lock_out_their_sender_alone_whatever_address_it_claims(site, monkeypatch):
    def sign_in(login, password, claim):
        fields = {"login": login, "password": password}
        return site.submit(site.ask, "/account/sign-in/", fields, {"X-Forwarded-For": claim})

    monkeypatch.setattr(site, "caller", "127.0.0.2")
    tries = (sign_in(f"stranger{number}", "wrong", f"192.0.2.{number}") for number in range(100))
    assert any(b"Too many" in page for _, page, _ in tries)
    monkeypatch.undo()
    assert sign_in("clerk", PASSWORD, "127.0.0.2")[0] == 302


def test_a_backup_takes_the_uploads_from_the_store(site):
    job = site.load(site.ask, form_with(holidays("Backed up")))
    site.portal.crb("backup", "backup.zip")
    with zipfile.ZipFile(site.folder / "backup.zip") as backup:
        assert backup.read(f"uploads/{job['sha256']}") == holidays("Backed up")


@pytest.fixture
def use_the_store(site, settings, monkeypatch):
    """In this process."""

    def use(**changes):
        for name, value in (site.portal.environment | changes).items():
            if name.startswith(("CRB_S3", "AWS_EC2")):
                monkeypatch.setenv(name, value)
        settings.STORAGES = settings.STORAGES | {"default": bucket_settings("s3://uploads/other")}

    with time_machine.travel(time.time() - float(os.environ[SHIFT])):
        yield use


def test_a_file_in_the_store_is_found_intact_altered_or_lost(site, use_the_store):
    use_the_store()
    upload = load("holidays", holidays("Checked")).upload
    assert is_intact(upload)
    default_storage.save(upload.sha256, io.BytesIO(b"altered"))
    assert not is_intact(upload)
    default_storage.delete(upload.sha256)
    assert not is_intact(upload)


def test_a_store_that_refuses_the_portal_is_named_as_the_cause(use_the_store):
    use_the_store(CRB_S3_SECRET_KEY="wrong")
    answer = api().post("/api/v1/imports/holidays/", {"file": io.BytesIO(holidays("Refused"))})
    assert (answer.status_code, answer.json()["code"], can_keep()) == (503, "store-unavailable", False)
