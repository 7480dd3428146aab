"""What a request means, and what becomes of a bad one."""

import json
import os
import stat
import subprocess
from pathlib import Path

import pytest

from support.background import Job
from support.program import ENVIRONMENT, assert_near, command_line, run, run_json, save_values
from support.service import (
    ENDLESS,
    FIT,
    SPOOL,
    answer_of,
    ask,
    drain,
    exit_status_of,
    file_of,
    save_data,
    serve,
    status,
    submit,
)


@pytest.fixture(autouse=True)
def data(in_scratch_folder):
    return save_data()


@pytest.mark.parametrize("ranks", [1, 3])
def test_data_is_loaded_once_and_answers_equal_direct_runs(ranks):
    exact = ["--tol", 1e-10]
    requests = [
        ["tune", "--search", "grid", "--max-evals", 5, "--alpha-min-ratio", 0.05],
        ["eval", "--alpha", 0.1, "--model", "enet", "--alpha-l2", 0.2, "--folds", 3],
        FIT,
    ]
    wanted = [run_json(command, "data.svm", *rest, *exact) for command, *rest in requests]
    with serve(ranks=ranks) as server:
        ask(*FIT)
        os.remove("data.svm")
        for request, want in zip(requests, wanted):
            got = json.loads(ask(*request, *exact, "--json").stdout)
            assert (got.keys(), got["ranks"]) == (want.keys(), ranks)
            for key in {"value", "intercept"} & want.keys():
                assert_near(got[key], want[key], 1e-4)
        failed = ask("tune", "--folds", 5000, status=2)
        assert (failed.stdout, failed.stderr.count("--folds 5000")) == ("", 1)
        assert "alpha" in ask(*FIT).stdout
        run("stop", *SPOOL)
        assert server.finish(0).text(0) == ""


def test_requests_run_in_order():
    ids = [submit("fit", "--alpha", 1 / number, "-o", "last.h5") for number in range(1, 13)]
    assert ids == [*range(1, 13)]
    log = drain().stderr.splitlines()
    assert [line for line in log if "starts" in line] == [f"request {n} starts" for n in ids]
    assert run_json("info", "last.h5")["alpha"] == 1 / 12


def test_concurrent_submitters_lose_nothing():
    alphas = [1 + number / 256 for number in range(200)]
    lines = [command_line("submit", *SPOOL, "--", "fit", "--json", "--alpha", a) for a in alphas]
    # They and the server also race to create the spool.
    clients = [
        subprocess.Popen(line, env=ENVIRONMENT, stdout=subprocess.PIPE) for line in lines[:50]
    ]
    with serve() as server:
        clients += [
            subprocess.Popen(x, env=ENVIRONMENT, stdout=subprocess.PIPE) for x in lines[50:]
        ]
        ids = [int(client.communicate(timeout=120)[0]) for client in clients]
        run("stop", *SPOOL)
        assert server.finish(0).stderr().count("starts") == 200
    assert sorted(ids) == [*range(1, 201)]
    assert [answer_of(request)["alpha"] for request in ids] == alphas
    assert len(status()["requests"]) == 10


@pytest.mark.parametrize(
    "words, cause",
    [
        ([], "missing"),
        (["convert", "a", "b"], "convert"),
        (["tune", "other.svm"], "other.svm"),
        (["tune", "--flods", 3], "--flods"),
        (["tune", "--help"], "--help"),
        (["tune", "--index-base", 0], "--index-base"),
        (["tune", "--target", "y"], "--target"),
        (["tune", "--dedicated-coordinator"], "--dedicated-coordinator"),
        (["tune", "--val", "-"], "--val"),
        (["tune", "--weights", "/dev/fd/63"], "--weights"),
    ],
)
def test_what_no_server_could_run_is_refused_at_submission(words, cause):
    assert cause in run("submit", *SPOOL, "--", *words, status=2).stderr
    assert not Path("spool").exists()


def test_a_bad_request_fails_alone():
    bad = {
        submit(*FIT, "--weights", "absent.txt"): "absent.txt",
        submit(*FIT, "-o", "absent/out.h5"): "absent/out.h5",
        submit(*FIT, "-o", "data.svm"): "data.svm",
    }
    for content, cause in [
        ('{"folder": "/", "arguments": ["fi', "damaged"),
        ('{"folder": "/", "arguments": []}', "damaged"),
        ('{"folder": "/", "arguments": ["fit", [0]]}', "damaged"),
        ('{"folder": "/", "arguments": ["serve"]}', "serve"),
        ('{"folder": "/", "arguments": ["tune", "--header=no"]}', "--header"),
    ]:
        bad[request := submit(*FIT)] = cause
        file_of(request, "request.json").write_text(content)
    removed = submit(*FIT)
    file_of(removed, "request.json").unlink()
    file_of(removed, "").rmdir()
    good = submit(*FIT, "--json")
    drain(ranks=2)
    for request, cause in bad.items():
        assert exit_status_of(request) == 2
        assert cause in file_of(request, "stderr").read_text()
    assert answer_of(good)["converged"]
    assert os.listdir("spool/queue") == []


def test_paths_are_the_submitters_and_stay_data(monkeypatch):
    spool = ["--spool", os.path.abspath("spool")]
    odd = os.fsdecode(b'caf\xe9 $(touch made); "x"\n\x1b[2J')
    os.mkdir(odd)
    with monkeypatch.context() as inside:
        inside.chdir(odd)
        save_values(f"{odd}.txt", range(1, 101))
        want = run_json(FIT[0], "../data.svm", *FIT[1:], "--weights", f"{odd}.txt")
        Path("settings.ini").write_text("alpha = 0.1\n")
        words = ["--config", "settings.ini", "--weights", f"{odd}.txt", "-o", f"{odd}.h5", "--json"]
        run("submit", *spool, "--", "fit", *words)
        Path("settings.ini").write_text("alpha = 0.5\n")
    table = run("status", *SPOOL).stdout
    assert len(table.splitlines()) == 3 and "\x1b" not in table
    assert bytes(status()["requests"][0]["folder"]) == os.fsencode(os.path.abspath(odd))
    drain()
    assert answer_of(1)["coef"] == want["coef"]
    assert sorted(os.listdir(odd)) == sorted([f"{odd}.h5", f"{odd}.txt", "settings.ini"])
    assert sorted(os.listdir()) == [odd, "data.svm", "spool"]


def test_a_request_that_runs_out_of_time_ends_and_the_server_goes_on():
    timed_out = submit("tune", "--search", "grid", "--max-evals", 1000000, "--max-time", 0.05)
    following = submit(*FIT)
    drain()
    assert (exit_status_of(timed_out), exit_status_of(following)) == (75, 0)
    assert file_of(timed_out, "checkpoint.h5").exists()


@pytest.mark.parametrize("exists", [False, True])
def test_the_spool_is_private(exists):
    before = os.umask(0)
    try:
        if exists:
            os.mkdir("spool")
        submit(*FIT)
    finally:
        os.umask(before)
    assert stat.S_IMODE(os.stat("spool").st_mode) == 0o700
    os.chmod("spool", 0o770)
    for words in ["serve", "data.svm", *SPOOL], ["submit", *SPOOL, "--", *FIT], ["status", *SPOOL]:
        assert "chmod 700" in run(*words, status=2).stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_another_users_spool_is_refused():
    submit(*FIT)
    os.chown("spool", 65534, 65534)
    assert "another user" in drain(status=2).stderr


def test_a_folder_in_other_use_is_left_alone():
    os.mkdir("spool", 0o755)
    Path("spool/thesis.tex").touch()
    before = os.stat("spool").st_mode
    assert "not a spool" in drain(status=2).stderr
    assert (os.listdir("spool"), os.stat("spool").st_mode) == (["thesis.tex"], before)
    for client in ["status"], ["stop"], ["cancel", 1]:
        assert "mistyped" in run(*client, "--spool", "mistyped", status=2).stderr
    assert not Path("mistyped").exists()


def test_no_port_lock_notification_or_mpi_is_used():
    """MPI cannot start without a socket."""
    calls = "trace=%network,flock,fcntl,/notify"

    def traced(name):
        return ["strace", "-f", "-o", f"{name}.calls", "-e", f"{calls},exit_group"]

    try:
        subprocess.run([*traced("probe"), "true"], check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("strace is missing, or may not trace here")
    # The leak sanitizer does not work under a tracer.
    env = {"ASAN_OPTIONS": "detect_leaks=0"}
    submit(*ENDLESS)
    clients = [["cancel", 1], ["submit", "--wait", "--", "tune"], ["status"], ["stop"]]
    with serve(under=traced("serve"), env=env) as server:
        server.wait_for_file("spool/servers/1")
        try:
            for name, *words in clients:
                words = [name, *SPOOL, *words]
                with Job(*words, under=traced(name), env=env) as client:
                    client.finish(0)
        finally:
            subprocess.run(command_line("stop", *SPOOL), env=ENVIRONMENT, check=False)
        server.finish(0)
    for name in ["serve", *(client[0] for client in clients)]:
        calls = Path(f"{name}.calls").read_text()
        assert "exit_group" in calls
        for call in ["AF_INET", "listen", "flock", "SETLK", "notify"]:
            assert call not in calls, f"{name}: {calls}"


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_requests_files_are_joined_to_the_loaded_data_by_name(ranks):
    def save(path, header, lines):
        Path(path).write_text("\n".join([header, *lines]) + "\n")
        return path

    rows = range(40)
    cells = [(f"v{i}", ["EU", "NA"][i % 2], i * i % 7, i % 2 * 3 + i * i % 7 + i % 3) for i in rows]
    save("t.csv", "visit,region,dose,y", (",".join(map(str, row)) for row in cells))
    save("v.csv", "y,dose,region", (",".join(map(str, row[:0:-1])) for row in cells))
    save("sides.csv", "visit,w,site", (f"v{i},{1 + i % 4},{i // 8}" for i in reversed(rows)))
    save("factors.csv", "name,factor", ["dose,0", "region,2"])
    reading, point = ("--id", "visit", "--missing", "?"), ("--alpha", 0.1, "--tol", 1e-12, "--json")
    weights = save_values("w", [1 + i % 4 for i in rows])
    in_order = "--weights", weights, "--penalty-factors", save_values("f", [2, 2, 0])
    by_name = "--weights", "sides.csv:w", "--penalty-factors", "factors.csv"
    groups = save_values("g", [i // 8 for i in rows])
    with serve(*reading, data="t.csv", ranks=ranks):
        for option, named, plain in (
            ("--groups", "sides.csv:site", groups),
            ("--val", "v.csv", "t.csv"),
        ):
            got = json.loads(ask("eval", *point, *by_name, option, named).stdout)
            want = run_json("eval", "t.csv", *reading, *point, *in_order, option, plain)
            assert_near(got["value"], want["value"], 1e-6)
        save("few.csv", "visit,w", ["v1,1", "v0,2"])
        assert '"v2"' in ask("eval", *point, "--weights", "few.csv", status=2).stderr
