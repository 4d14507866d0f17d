"""The deployment files and the manual say only what the portal really has."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from django.core.management import load_command_class

from tests.portal import Portal

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
OURS = [service for service in SERVICES.values() if "build" in service]
READ = set(
    re.findall(
        r'(?:env\.\w+|environ\.get)\(\s*"([A-Z_]+)"',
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


def test_the_compose_files_settings_are_read_and_the_manual_lists_every_setting():
    assert {name for service in OURS for name in service["environment"]} <= READ
    assert {name for name in READ if f"`{name}" not in (ROOT / "docs/operating.md").read_text()} == set()


@pytest.mark.processes
def test_djangos_deployment_check_is_clean_and_no_two_homes_share_a_secret(tmp_path):
    portals = [
        Portal(tmp_path, CRB_URL="https://crb.example", CRB_HOME=str(tmp_path / name)) for name in "ab"
    ]
    assert "no issues" in portals[0].crb("check", "--deploy", "--fail-level", "WARNING")[0]
    portals[1].crb("diffsettings")
    assert len({(tmp_path / name / "secret-key").read_text() for name in "ab"}) == 2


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
@pytest.mark.skipif(shutil.which("curl") is None, reason="Needs curl.")
def test_the_api_guides_examples_work_as_written(running_demo, tmp_path):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    script = (
        f"set -e; URL={running_demo.url}; TOKEN={shlex.quote(running_demo.demo_token('operator'))}\n"
        + "".join(blocks)
    )
    done = subprocess.run(
        ["sh", "-c", script], cwd=tmp_path, capture_output=True, text=True, env={"PATH": os.environ["PATH"]}
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert all(
        text in done.stdout
        for text in ("R3MISLAMALL01", "period_end,2026-06-25", "1 participant added", '"cursor"')
    )
