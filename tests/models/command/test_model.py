import errno
import gc
import os
import pickle
import shutil
import signal
import sys
import tempfile
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from tests.programs import ECHO, contents_of, failure_of, is_alive, pids_in, program_problem
from tests.support import wait_until
from thalweg.engine.errors import RaceError
from thalweg.engine.system.scratch import Scratch


@pytest.fixture(autouse=True)
def temporary(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_the_value_recorded_is_the_one_that_the_program_got(tmp_path):
    problem = program_problem(tmp_path, texts={"in.tpl": "ptf ~\n~k     ~\n"})
    placed, _ = problem.place(np.array([[3.14159265], [1.23456789e-7]]))
    assert placed.tolist() == [[3.141593], [1.235e-7]]
    assert problem.run(placed).values == [3.141593, 1.235e-7]


def test_braces_lose_no_digit(tmp_path):
    points = [[0.1 + 0.2], [5e-324], [1 / 3]]
    assert program_problem(tmp_path).evaluate(points).tolist() == [k for (k,) in points]


def test_a_value_too_small_for_its_field_fails_the_run_and_is_not_zero(tmp_path):
    problem = program_problem(tmp_path, texts={"in.tpl": "ptf ~\n~k ~\n"})
    assert failure_of(problem, 1e-7).startswith("in.tpl, line 2: k = 1e-07 cannot be written in 4")


def test_an_old_output_is_never_read(tmp_path):
    script = f"if grep -q 1 in.txt; then {ECHO}; fi"
    problem = program_problem(tmp_path, script, {"out.txt": "99"})
    values, failures, _ = problem.run(np.array([[2.0], [1.0], [2.0]]))
    assert values[1] == 1
    assert list(failures) == [0, 2]
    assert "exit code 0, but wrote no out.txt" in failures[2]


def test_whatever_a_run_does_to_its_folder_the_next_finds_it_as_new(tmp_path):
    script = """set -e
        test ! -e new; test ! -e sub/locked; test -d empty; test ! -L link.txt; test -x tool
        cat state.txt sub/gone.txt link.txt | tr -d '\\n' > out.txt
        echo 7 > state.txt; rm sub/gone.txt; rmdir empty; touch empty new; chmod -x tool
        ln -sf state.txt link.txt; mkdir -p sub/locked/deep; chmod 0 sub/locked"""
    files = {"state.txt": "1\n", "sub/gone.txt": "2\n", "linked.txt": "3\n", "tool": "#!/bin/sh"}
    (tmp_path / "empty").mkdir()
    (tmp_path / "link.txt").symlink_to(tmp_path / "linked.txt")
    problem = program_problem(tmp_path, script, files)
    before = contents_of(tmp_path)
    assert problem.evaluate([[1]] * 3).tolist() == [123] * 3
    assert contents_of(tmp_path) == before


def test_a_file_that_no_run_touches_is_copied_once(tmp_path, monkeypatch):
    copied, copy = [], shutil.copyfile
    monkeypatch.setattr(shutil, "copyfile", lambda *pair: copied.append(copy(*pair).name))
    problem = program_problem(tmp_path, f"{ECHO}; echo >> log", {"forcing.nc": "", "log": ""})
    problem.evaluate([[1], [2], [3]])
    assert (copied.count("forcing.nc"), copied.count("log")) == (1, 3)


def test_runs_under_way_have_folders_of_their_own_also_across_calibrations(tmp_path):
    log = tmp_path / "log"
    script = f"pwd >> {log}; until [ $(wc -l < {log}) -eq 4 ]; do sleep 0.02; done; {ECHO}"
    problems = [program_problem(tmp_path / "model", script, timeout=100) for _ in range(2)]
    with ThreadPoolExecutor(4) as threads:
        values = threads.map(lambda k: problems[k % 2].evaluate([[k]])[0], range(4))
    assert list(values) == [0, 1, 2, 3]
    assert len(set(log.read_text().split())) == 4


def test_a_failed_run_gives_exit_code_error_output_parameters_and_folder(tmp_path):
    problem = program_problem(tmp_path / "model", "echo chatter; echo diverged >&2; exit 3")
    kept = problem.model.keep_failures_in = tmp_path / "failed"
    causes = [failure_of(problem, k) for k in range(7)]
    assert causes[1] == (
        "the program ended with exit code 3. Its error output ends:\n  diverged\n"
        f"Parameters: k=1.0. What it wrote in its folder is kept in {kept / '2'}"
    )
    assert causes[6].endswith(f"The folders of the first 5 failed runs are in {kept}")
    assert sorted(path.name for path in kept.iterdir()) == ["1", "2", "3", "4", "5"]
    assert (kept / "2/in.txt").read_text() == "1.0\n"
    assert "chatter" in (kept / "2/thalweg-failure.txt").read_text()


def test_only_what_the_failed_run_wrote_is_kept(tmp_path):
    problem = program_problem(tmp_path / "model", "touch log; false", {"grid": bytes(100)})
    kept = problem.model.keep_failures_in = tmp_path / "failed"
    failure_of(problem, 1)
    assert {path.name for path in (kept / "1").iterdir()} == {
        "in.txt",
        "log",
        "thalweg-failure.txt",
    }


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("kill -SEGV $$", "was ended by signal 11"),
        ("printf '\\033[2Jno rain\\377'; exit 1", "Its output ends:\n  no rain\ufffd\n"),
        ("echo NaN > out.txt", "out.txt, line 1: 'NaN' is not a finite number"),
        ("echo 1 2 > out.txt", "out.txt holds 2 numbers, for the one value"),
        (": > out.txt", "out.txt holds 0 numbers"),
        ("read answer || exit 9", "exit code 9"),
    ],
)
def test_each_way_to_fail_has_its_cause(tmp_path, script, cause):
    assert cause in failure_of(program_problem(tmp_path, f"ulimit -c 0; {script}"), 1)


def test_a_flood_of_output_costs_no_memory_and_reaches_no_screen(tmp_path, capfd):
    flood = "head -c 30000000 /dev/zero | tr '\\0' x"
    problem = program_problem(tmp_path, f"{flood}; {flood} >&2; echo the end >&2; exit 1")
    tracemalloc.start()
    cause = failure_of(problem, 1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "xxthe end\n" in cause
    assert len(cause) < 1000
    assert peak < 3e6
    assert capfd.readouterr() == ("", "")


def test_a_time_out_ends_the_whole_group_and_the_next_run_goes_on(tmp_path):
    pids = tmp_path / "pids"
    hang = f"trap '' TERM; sleep 600 & echo $$ $! > {pids}; exec >&- 2>&-; wait"
    script = f"if grep -q 1 in.txt; then {hang}; fi; {ECHO}"
    problem = program_problem(tmp_path / "model", script, timeout=1)
    assert failure_of(problem, 1).startswith("the program timed out after 1 s.")
    wait_until(lambda: not any(map(is_alive, pids_in(pids))))
    problem.model.program = replace(problem.model.program, timeout=None)
    assert problem.evaluate([[2]]) == [2]


def test_a_child_left_in_the_background_is_ended_and_not_waited_for(tmp_path):
    pids = tmp_path / "pids"
    problem = program_problem(tmp_path / "model", f"sleep 600 & echo $! > {pids}; {ECHO}")
    assert problem.evaluate([[2]]) == [2]
    wait_until(lambda: not is_alive(*pids_in(pids)))


def test_a_folder_is_not_used_again_while_a_runaway_may_write_in_it(tmp_path):
    pids, log = tmp_path / "pids", tmp_path / "log"
    untraceably = "start_new_session=True, env={}, stdout=2"
    leave = f"import subprocess as s; print(s.Popen(['sleep', '600'], {untraceably}).pid)"
    script = f'pwd >> {log}; {ECHO}; [ -e {pids} ] || {sys.executable} -S -c "{leave}" > {pids}'
    try:
        assert program_problem(tmp_path / "model", script).evaluate([[1], [2]]).tolist() == [1, 2]
    finally:
        os.kill(*pids_in(pids), signal.SIGKILL)
    assert len(set(log.read_text().split())) == 2


def test_interrupting_ends_the_runs_under_way_and_counts_none_as_failed(tmp_path):
    pids = tmp_path / "pids"
    script = f"if grep -q 1 in.txt; then sleep 600 & echo $$ $! >> {pids}; wait; fi; {ECHO}"
    problem = program_problem(tmp_path / "model", script)
    with ThreadPoolExecutor(2) as threads:
        runs = [threads.submit(problem.evaluate, [[1], [1]]) for _ in range(2)]
        wait_until(lambda: len(pids_in(pids)) == 4)
        problem.model.interrupt()
    assert all(isinstance(run.exception(), RaceError) for run in runs)
    wait_until(lambda: not any(map(is_alive, pids_in(pids))))
    assert problem.evaluate([[2]]) == [2]


def test_a_full_disk_is_our_trouble_and_no_failed_run(tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    problem = program_problem(tmp_path, "exit 1")
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "copyfile", no_room)
        with pytest.raises(RaceError, match=r"No space left on device.*TMPDIR"):
            problem.evaluate([[1]])
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
    with pytest.raises(RaceError, match="No space left on device"):
        problem.evaluate([[1]])


def test_a_pickled_model_runs_from_wherever_its_folder_is_put(tmp_path):
    files = {"../tools/run.sh": ECHO}
    problem = program_problem(tmp_path / "a/model", texts=files, command=["sh", "../tools/run.sh"])
    assert problem.evaluate([[1]]) == [1]
    sent = pickle.loads(pickle.dumps(problem))
    (tmp_path / "a").rename(tmp_path / "b")
    sent.model.folder = tmp_path / "b/model"
    assert sent.evaluate([[2], [3]]).tolist() == [2, 3]


def test_working_folders_go_with_their_model(tmp_path, temporary):
    problem = program_problem(tmp_path)
    problem.evaluate([[1]])
    assert list(temporary.iterdir())
    del problem
    gc.collect()
    assert not list(temporary.iterdir())


def test_what_a_power_cut_left_is_removed_but_not_what_is_in_use():
    in_use = Scratch()
    left = in_use.folder.with_name(in_use.folder.name[:-8] + "leftover")
    (left / "1").mkdir(parents=True)
    for folder in (in_use.folder, left):
        os.utime(folder, (0, 0))
    Scratch()
    assert (in_use.folder.exists(), left.exists()) == (True, False)
