"""Other people's programs, which `.ci/run` installs."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest


def program(name):
    found = shutil.which(
        name, path=f"{Path(__file__).parents[2]}/build/tools/bin:{os.environ['PATH']}:/usr/sbin"
    )
    if not found:
        (pytest.fail if os.environ.get("CRB_REQUIRE_BROWSER") else pytest.skip)(f"Needs {name}.")
    return found


@contextmanager
def started(*command, **options):
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def make_certificate(folder, name):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    files = f"-addext subjectAltName={name} -keyout key.pem -out certificate.pem"
    subprocess.run(
        [program("openssl"), *f"{request} {files}".split()], cwd=folder, check=True, capture_output=True
    )
    return folder / "certificate.pem"
