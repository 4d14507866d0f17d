"""A command that is handed over behaves as its own process would."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.portal import wait_for
from tests.processes.programs import started

pytestmark = [pytest.mark.processes, pytest.mark.skipif(sys.platform != "linux", reason="It needs Linux.")]

COMMAND = """
import os, sys, time

def command(arguments):
    print(os.getpid(), os.getcwd(), os.environ.get("ASIDE"), *arguments, flush=True)
    while arguments == ["wait"]:
        time.sleep(0.05)
    sys.exit("Refused." if arguments == ["refuse"] else None)
"""
STANDBY = """
from commands import command
from crb_portal import standby
standby.stand_by(command, standby.circumstances())
"""
CALLER = """
import sys
from crb_portal import standby
status = standby.hand_over(sys.argv[1:])
sys.exit("By itself." if status is None else status)
"""


@pytest.fixture
def call(tmp_path):
    (tmp_path / "commands.py").write_text(COMMAND)
    (tmp_path / "elsewhere").mkdir()
    environment = os.environ | {"CRB_HOME": str(tmp_path)}

    def call(*arguments, **variables):
        return subprocess.Popen(
            [sys.executable, "-c", CALLER, *arguments],
            cwd=tmp_path / "elsewhere",
            env=environment | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    with started(sys.executable, "-c", STANDBY, cwd=tmp_path, env=environment):
        wait_for(lambda: call("first").communicate()[0], "the standby")
        yield call


def test_it_has_the_commands_folder_variables_output_and_status(call, tmp_path):
    caller = call("refuse", ASIDE="kept")
    out, err = caller.communicate()
    assert (out.split()[1:], err, caller.returncode) == (
        [str(tmp_path / "elsewhere"), "kept", "refuse"],
        "Refused.\n",
        1,
    )


def test_another_setting_an_open_file_or_changed_code_keeps_a_command_to_itself(call, tmp_path):
    assert call("run", CRB_JOB_MINUTES="1").communicate() == ("", "By itself.\n")
    assert call("import", "/dev/stdin").communicate() == ("", "By itself.\n")
    os.utime(tmp_path / "commands.py", (1, 1))
    assert call("run").communicate() == ("", "By itself.\n")


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_it_ends_with_the_command(call, number, status):
    with call("wait") as caller:
        fork = int(caller.stdout.readline().split()[0])
        caller.send_signal(number)
        assert caller.wait() == status
    wait_for(lambda: not Path(f"/proc/{fork}").exists(), "the fork's end")


def test_a_command_whose_fork_is_killed_fails(call):
    with call("wait") as caller:
        psutil.Process(int(caller.stdout.readline().split()[0])).kill()
        assert ("was killed" in caller.stderr.read(), caller.wait()) == (True, 1)
