"""The deployment files and the manual say only what the portal really has."""

import os
import re
import runpy
import shlex
import shutil
import socket
import ssl
import subprocess
from contextlib import suppress
from pathlib import Path
from threading import Thread

import kombu
import pytest
import yaml
from django.core.management import load_command_class
from kombu.exceptions import OperationalError

from core.market.refusals import Refusal
from tests.portal import Portal
from tests.processes.programs import make_certificate

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
OURS = [service for service in SERVICES.values() if "build" in service]
READ = set(
    re.findall(
        r'(?:env\.\w+|environ\.get)\(\s*"([A-Z0-9_]+)"',
        "".join(path.read_text() for path in (ROOT / "crb_portal").glob("*.py")),
    )
)


def test_the_compose_files_commands_run_each_part_once():
    parser = load_command_class("crb_portal", "serve").create_parser("crb", "serve")
    commands = [service["command"] for service in OURS]
    assert {tuple(command[:2]) for command in commands} == {("crb", "serve")}
    assert sorted(part for command in commands for part in parser.parse_args(command[2:]).only) == [
        "scheduler",
        "web",
        "worker",
    ]
    assert (
        parser.parse_args(
            yaml.safe_load(re.search(r"^CMD (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1])[2:]
        ).host
        == "0.0.0.0"
    )


def test_the_compose_file_passes_on_every_setting_and_the_manual_lists_them():
    for service in OURS:
        assert set(service["environment"]) == READ - {"CRB_HOME", "CRB_DEMO"} | {"PGPASSWORD"}
        assert "PASSWORD" not in service["environment"]["DATABASE_URL"]
    assert {name for name in READ if f"`{name}" not in (ROOT / "docs/operating.md").read_text()} == set()


@pytest.mark.processes
def test_djangos_deployment_check_is_clean_and_no_two_homes_share_a_secret(tmp_path):
    portals = [
        Portal(tmp_path, CRB_URL="https://crb.example", CRB_HOME=str(tmp_path / name)) for name in "ab"
    ]
    assert "no issues" in portals[0].crb("check", "--deploy", "--fail-level", "WARNING")[0]
    portals[1].crb("diffsettings")
    assert len({(tmp_path / name / "secret-key").read_text() for name in "ab"}) == 2


def settings_with(monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    return runpy.run_path(ROOT / "crb_portal/settings.py")


@pytest.mark.parametrize(
    ("name", "is_trusted", "cause"),
    [
        ("IP:127.0.0.1", False, "self.signed"),
        ("DNS:other.example", True, "mismatch"),
        ("IP:127.0.0.1", True, "Timeout"),
    ],
)
def test_the_broker_checks_a_certificate_and_gives_up_on_a_silent_server(
    monkeypatch, tmp_path, name, is_trusted, cause
):
    certificate, context = make_certificate(tmp_path, name), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, tmp_path / "key.pem")

    def say_nothing():
        with suppress(OSError), context.wrap_socket(server.accept()[0], server_side=True) as client:
            while client.recv(1000):
                pass

    with socket.create_server(("127.0.0.1", 0)) as server:
        Thread(target=say_nothing, daemon=True).start()
        url = f"rediss://127.0.0.1:{server.getsockname()[1]}/0" + (
            f"?ssl_ca_certs={certificate}" if is_trusted else ""
        )
        settings = settings_with(monkeypatch, REDIS_URL=url)
        options = settings["CELERY_BROKER_TRANSPORT_OPTIONS"]
        options |= {"socket_connect_timeout": 60, "socket_timeout": options["socket_timeout"] / 25}
        with pytest.raises(OperationalError, match=cause):
            kombu.Connection(settings["CELERY_BROKER_URL"], transport_options=options).ensure_connection(
                max_retries=0
            )


def test_a_bucket_without_its_server_and_keys_is_refused(monkeypatch):
    with pytest.raises(Refusal, match="not fully named"):
        settings_with(monkeypatch, CRB_UPLOADS="s3://uploads")


def test_the_manuals_paths_and_links_exist():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        text = page.read_text()
        app = {"ilp.md": "ilp", "reserves.md": "compliance"}.get(page.name, "")
        paths = re.findall(r"`((?:\w+/)+\w+\.py)`", text)
        folders = [ROOT, ROOT / app, ROOT / "tests" / app]
        named = [ROOT / path for path in paths if not any((folder / path).exists() for folder in folders)]
        linked = [page.parent / path for path in re.findall(r"\]\((?!http)([^)#]+)", text)]
        assert [path for path in named + linked if not path.exists()] == [], page.name


@pytest.mark.processes
@pytest.mark.skipif(not all(map(shutil.which, ("curl", "jq"))), reason="Needs curl and jq.")
def test_the_api_guides_examples_work_as_written(running_demo, tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    script = (
        f"set -e; URL={running_demo.url}; TOKEN={shlex.quote(running_demo.demo_token('operator'))}\n"
        f"SUPPLIER={shlex.quote(running_demo.demo_token('supplier'))}\n" + "".join(blocks)
    )
    done = subprocess.run(
        ["sh", "-c", script], cwd=tmp_path, capture_output=True, text=True, env={"PATH": os.environ["PATH"]}
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert all(
        text in done.stdout
        for text in (
            "R3MISLAMALL01",
            "period_end,2026-06-25",
            "1 participant added",
            '"cursor"',
            '"approved"',
            '"switch.approved"',
            "ARAW,",
        )
    )
