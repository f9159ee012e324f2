"""A method that computes for ever, and a program that never runs."""

import json
import signal
import subprocess
import sys

import pytest

from tests.programs import BOWL, write_problem
from tests.support import thalweg, thalweg_json, wait_until

# The command, with a method that gets lost in a computation after its fifth run.
STUCK = """
import hashlib, pathlib, sys
from thalweg.cli.main import main
from thalweg.engine.methods.dds import Dds

iterate, calls = Dds.iterate, []
def lost(self, state, rng):
    if len(calls) == 4:
        pathlib.Path({sign!r}).touch()
        {work}
    calls.append(1)
    return (yield from iterate(self, state, rng))
Dds.iterate = lost
main()
"""
IN_PYTHON = "while True: pass"
IN_ONE_CALL = "hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)"


@pytest.mark.parametrize(
    ("which", "work", "status"), [(signal.SIGINT, IN_ONE_CALL, 130), (signal.SIGTERM, IN_PYTHON, 0)]
)
def test_a_signal_pauses_a_method_that_is_computing_and_loses_no_run(tmp_path, which, work, status):
    log, sign, session = tmp_path / "log", tmp_path / "sign", tmp_path / "s"
    problem = write_problem(tmp_path / "model", f"echo >> {log}; {BOWL}")
    words = ["run", problem, "--method", "dds", "--budget", 30, "--session", session, "--json"]
    command = [sys.executable, "-c", STUCK.format(sign=str(sign), work=work), *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_until(sign.exists)
            process.send_signal(which)
            result = json.loads(process.communicate(timeout=19)[0])
        finally:
            process.kill()
    assert (process.returncode, result["status"]) == (status, "paused")
    assert result["racers"][0]["evaluations"] == len(log.read_text())
    assert thalweg_json("resume", session)["status"] == "finished"
    assert len(log.read_text()) == 30


def test_a_program_that_always_fails_alike_ends_the_race_with_its_cause(tmp_path):
    licence = tmp_path / "licence"
    script = f'[ -e {licence} ] || {{ echo "no licence for $$ in $PWD" >&2; exit 3; }}; {BOWL}'
    problem = write_problem(tmp_path / "model", script, k="min = 0, max = 10, start = 1")
    words = ("--budget", 40, "--json", "--workers", 2, "--session", tmp_path / "s")
    result = json.loads(thalweg("run", problem, *words, status=1).stdout)
    assert result["status"] == "failed"
    assert 8 <= result["racers"][0]["evaluations"] < 20  # a worker takes several quick runs at once
    assert "exit code 3" in result["reason"]
    assert "no licence" in result["reason"]
    licence.touch()
    assert thalweg_json("resume", tmp_path / "s")["best"]["value"] < 1e-3


def test_a_program_that_has_run_once_may_fail_as_often_as_it_likes(tmp_path):
    script = f"grep -qx 1.0 in.txt && {BOWL}"
    problem = write_problem(tmp_path, script, k="min = 0, max = 10, start = 1")
    result = thalweg_json("run", problem, "--method", "dds", "--budget", 20, "--workers", 1)
    assert (result["status"], result["racers"][0]["failed"]) == ("finished", 19)
