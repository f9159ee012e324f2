"""`thalweg batch`, on synthetic basins and programs."""

import shlex
import shutil
import signal

import pytest

from benchmarks.loopback import LoopbackCluster
from tests.batches import histories, history, write_basins
from tests.programs import write_problem
from tests.running import LoggedModel, is_alive, racing
from tests.support import thalweg, thalweg_json, wait_until
from thalweg.sessions.batch import Batch

WORDS = "batch", "gr4j.toml", "hymod.toml", "--each", "basins.csv", "--budget", 150
#: Gives (k - shift)², and notes how many run beside it.
SHIFTED = """mkdir {busy}/$$; ls {busy} | wc -l >> {log}; sleep 0.05; rmdir {busy}/$$
awk -v s="$1" '{{ printf "%.17g", ($1 - s) ^ 2 }}' in.txt > out.txt"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    write_basins(folder := tmp_path_factory.mktemp("unbroken"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THALWEG_HOME", str(folder / "home"))
        thalweg(*WORDS, "--session", "s", "--json", cwd=folder)
    return folder / "s"


def members(folder):
    return Batch(folder).members()


def begun(folder):
    return any(folder.glob("members/*/*/racers/*/journal.jsonl"))


def test_it_is_paused_killed_and_moved_and_ends_as_if_unbroken(unbroken, tmp_path):
    write_basins(tmp_path)
    folder = tmp_path / "s"
    with racing(*WORDS, "--session", "s", "--plain", "--pace", 100, cwd=tmp_path) as process:
        wait_until(lambda: begun(folder))
        assert thalweg_json("show", folder)["status"] == "running"
        assert "already running" in thalweg("resume", folder, status=2).stderr
        thalweg("pause", folder)
        printed, _ = process.communicate(timeout=100)
    assert "thalweg resume" in printed
    before = sum(member.evaluations for member in Batch(folder).members())
    assert 0 < before < 900
    with racing("resume", folder, "--json", "--pace", 100) as process:
        wait_until(lambda: sum(m.evaluations for m in Batch(folder).members()) > before)
        process.kill()
    assert thalweg_json("list")[0]["status"] == "interrupted"
    wait_until(lambda: not any(Batch(folder).session_of(m).lock.is_held() for m in members(folder)))
    shutil.move(folder, tmp_path / "moved")
    for file in tmp_path.glob("*.*"):
        file.unlink()
    found = thalweg_json("resume", tmp_path / "moved")
    assert (found["kind"], found["status"]) == ("batch", "finished")
    assert histories(tmp_path / "moved") == histories(unbroken)


def test_dask_workers_need_no_shared_disk_and_one_may_die(unbroken, tmp_path):
    pytest.importorskip("distributed")
    write_basins(tmp_path)
    with LoopbackCluster(tmp_path) as cluster:
        workers = [cluster.add_worker(threads=1) for _ in range(2)]
        flags = "--session", "s", "--json", "--pace", 300, "--scheduler", cluster.address
        with racing(*WORDS, *flags, cwd=tmp_path) as process:
            wait_until(lambda: any((tmp_path / "node").rglob("journal.jsonl")))
            workers[0].kill()
            _, errors = process.communicate(timeout=200)
    assert process.returncode == 0, errors
    assert histories(tmp_path / "s") == histories(unbroken)


def test_show_stays_short_and_a_member_is_an_ordinary_session(unbroken, tmp_path):
    printed = thalweg("show", unbroken).stdout
    assert "6 members: 6 finished." in printed
    assert len(printed.splitlines()) < 40
    shutil.copytree(unbroken, tmp_path / "s")
    member = tmp_path / "s" / "members" / "hymod" / "b"
    alone = thalweg_json("resume", member, "--budget", 200)
    assert history(member)[0][:150] == history(unbroken / "members" / "hymod" / "b")[0]
    assert thalweg_json("show", tmp_path / "s")["members"][3]["value"] == alone["best"]["value"]
    for words in (["compare", unbroken, member], ["add", unbroken, "--method", "dds"]):
        assert "is a batch" in thalweg(*words, status=2).stderr


def test_slow_members_share_the_workers(tmp_path):
    (busy := tmp_path / "busy").mkdir()
    script = SHIFTED.format(busy=busy, log=tmp_path / "log")
    problem = write_problem(tmp_path / "p", script, command=["sh", "run.sh", "{shift}"])
    (tmp_path / "t.csv").write_text("name,shift\none,1\ntwo,2\nnone,\nfour,4\n")
    flags = "--each", tmp_path / "t.csv", "--method", "sce-ua", "--budget", 30, "--workers", 3
    found = thalweg_json("batch", problem, *flags)
    ks = [member["parameters"] and member["parameters"]["k"] for member in found["members"]]
    assert ks == [pytest.approx(1, abs=0.5), pytest.approx(2, abs=0.5), None, pytest.approx(4, 0.2)]
    assert "its row has no value for 'shift'" in found["warnings"][0]
    at_once = list(map(int, (tmp_path / "log").read_text().split()))
    assert (len(at_once), max(at_once)) == (90, 3)


def test_a_member_that_crashes_fails_alone_and_sigterm_pauses_the_rest(tmp_path):
    good = LoggedModel(tmp_path / "good", delay=0.01, extra="print('chatter')")
    bad = LoggedModel(tmp_path / "bad", extra="os._exit(3)")
    words = "batch", bad.problem, good.problem, "--budget", 100, "--workers", 1
    with racing(*words, "--session", tmp_path / "s", "--plain") as process:
        good.wait_for(20)
        process.send_signal(signal.SIGTERM)
        printed, errors = process.communicate(timeout=100)
    assert "chatter" not in printed + errors
    assert [member.status for member in members(tmp_path / "s")] == ["failed", "paused"]
    assert not any(map(is_alive, good.callers))
    found = thalweg_json("resume", tmp_path / "s")
    assert [member["status"] for member in found["members"]] == ["failed", "finished"]
    assert "median" in thalweg("show", tmp_path / "s").stdout
    assert len(good.callers) == found["members"][1]["evaluations"]


def test_the_example_runs_as_it_says(tmp_path):
    said = thalweg("example", "french-basins", cwd=tmp_path).stdout
    words = shlex.split(said.partition("Now: thalweg ")[2])
    found = thalweg_json(*words, "--budget", 60, cwd=tmp_path)
    assert len(found["members"]) == 12
    assert all(member["validation"] > 0.4 for member in found["members"])
