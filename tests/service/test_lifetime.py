"""Servers that stop, die, fall silent and meet rivals."""

import json
import shutil
import signal
from pathlib import Path

import pytest

from support.background import Job, assert_continues
from support.program import assert_near, run, run_json
from support.service import (
    ENDLESS,
    FIT,
    IMPATIENT,
    LONG,
    SAVING,
    SPOOL,
    answer_of,
    ask,
    block,
    drain,
    exit_status_of,
    file_of,
    heartbeat,
    save_data,
    serve,
    status,
    submit,
)


@pytest.fixture(autouse=True)
def data(in_scratch_folder):
    return save_data()


def states():
    return [request["state"] for request in status()["requests"]]


def wait_for_evaluation(server, request, number=1):
    log = file_of(request, "stderr")
    server.wait_until(lambda: log.exists() and f"evaluation {number} " in log.read_text(), "it")


def assert_uninterrupted_answer(request, words):
    got, want = answer_of(request), run_json(words[0], "data.svm", *words[1:])
    assert got["evaluations"] == want["evaluations"]
    assert_near([got["value"], got["alpha"]], [want["value"], want["alpha"]], 1e-4)


def test_status_and_cancel():
    running, dropped, kept = submit(*ENDLESS), submit(*FIT, "-o", "no.h5"), submit(*FIT, "--json")
    assert status()["server"] == {"alive": False, "state": "none"}
    with serve(ranks=2) as server:
        server.wait_until(lambda: heartbeat().get("progress", {}).get("evaluations"), "progress")
        seen = status()
        assert (seen["server"]["alive"], seen["server"]["pid"]) == (True, server.pids()[0])
        assert [request["state"] for request in seen["requests"]] == ["running", "queued", "queued"]
        assert seen["requests"][0]["progress"]["best_value"] > 0
        assert "best value" in run("status", *SPOOL, running).stdout
        run("cancel", *SPOOL, dropped)
        run("cancel", *SPOOL, running)
        run("stop", *SPOOL)
        server.finish(0)
    assert states() == ["cancelled", "cancelled", "done"]
    assert answer_of(kept)["converged"] and not Path("no.h5").exists()
    assert "already ended" in run("cancel", *SPOOL, kept, status=1).stderr
    for unknown in [99, "../1", "1x"]:
        assert "no request" in run("cancel", *SPOOL, unknown, status=2).stderr
    assert (status()["server"]["alive"], status()["server"]["state"]) == (False, "ended")
    assert "no server" in run("stop", *SPOOL, status=1).stderr


def test_a_waiter_learns_of_a_cancellation():
    with Job("submit", *SPOOL, "--wait", "--", *FIT) as waiter:
        waiter.wait_for_file("spool/queue/1")
        run("cancel", *SPOOL, 1)
        assert "cancelled" in waiter.finish(1).stderr()


def test_stop_comes_after_what_was_submitted_and_concerns_one_server():
    submit(*FIT)
    with serve(data=block()) as server:
        server.wait_for_file("spool/servers/1")
        assert status()["server"]["state"] == "loading"
        assert "after request 1" in run("stop", *SPOOL).stderr
        submit(*FIT)
        Path("pipe").write_bytes(Path("data.svm").read_bytes())
        server.finish(0)
    assert states() == ["done", "queued"]
    drain()
    assert states() == ["done", "done"]


def test_idle_timeout_ends_only_an_idle_server():
    first = submit(*FIT, "--weights", block())
    with serve("--idle-timeout", 0.3) as server:
        server.wait_until(lambda: heartbeat().get("request") == first, "the request starts")
        second = submit(*FIT)
        Path("pipe").write_text("1\n" * 100)
        assert "--idle-timeout" in server.finish(0).stderr()
    assert (exit_status_of(first), exit_status_of(second)) == (0, 0)


def test_a_second_server_is_refused_even_while_the_first_is_stuck_in_a_request():
    submit(*FIT, "--weights", block())
    with serve() as server:
        server.wait_until(lambda: heartbeat().get("request"), "the request starts")
        refused = drain(ranks=2, status=2)
        assert refused.stderr.count("already has a server") == 1
        Path("pipe").write_text("1\n" * 100)
        ask(*FIT)


def test_of_servers_that_start_together_one_stays():
    with serve() as a, serve() as b, serve() as c, serve() as d:
        servers = [a, b, c, d]
        ask(*FIT)
        while sum(server.running() for server in servers) > 1:
            assert status()["server"]["alive"]
            assert not heartbeat(2)
        run("stop", *SPOOL)
        assert sorted(server.process.wait(60) for server in servers) == [0, 2, 2, 2]


@pytest.mark.parametrize(
    "number, ranks, target", [(signal.SIGUSR1, 2, 1), (signal.SIGTERM, 1, 0)], ids=str
)
def test_a_signal_checkpoints_the_request_and_leaves_it_queued(number, ranks, target):
    request, later = submit(*LONG, "--json", "-o", "out.h5"), submit(*FIT)
    with serve(ranks=ranks) as server:
        wait_for_evaluation(server, request)
        server.signal(number, rank=target)
        server.finish(75)
    assert states() == ["queued", "queued"]
    shutil.copy("out.h5", "early.h5")
    drain()
    assert_uninterrupted_answer(request, LONG)
    assert_continues("out.h5", "early.h5")
    assert exit_status_of(later) == 0
    assert not file_of(request, "checkpoint.h5").exists()


def test_a_signal_to_one_idle_rank_ends_all():
    with serve(ranks=2) as server:
        ask(*FIT)
        server.signal(signal.SIGUSR1, rank=1)
        server.finish(75)


@pytest.mark.parametrize("own", [[], ["--checkpoint", "own.h5"]], ids=["spool's", "own"])
def test_requests_outlive_a_killed_server(own):
    request = submit(*SAVING, "--json", *own)
    later = submit(*FIT)
    checkpoint = own[1] if own else file_of(request, "checkpoint.h5")
    with serve() as server:
        server.wait_for_file(checkpoint)
        wait_for_evaluation(server, request, 2)
        server.kill()
    assert (status()["server"]["state"], states()) == ("dead", ["queued", "queued"])
    # The successor need not wait out the silence of a process that it can see is gone.
    drain(env={"LASSOTUNE_SPOOL_PATIENCE": "1000"})
    assert_uninterrupted_answer(request, SAVING)
    assert exit_status_of(later) == 0
    assert file_of(request, "stderr").read_text().count("evaluation 1 ") == 1


def test_a_request_that_keeps_killing_servers_is_given_up():
    deadly, later = submit(*FIT, "--weights", block()), submit(*FIT)
    attempts = file_of(deadly, "attempts.json")
    for count in [1, 2, 3]:
        with serve() as server:
            server.wait_until(
                lambda n=count: (
                    attempts.exists() and json.loads(attempts.read_text())["deaths"] == n
                ),
                "the request starts",
            )
    drain()
    assert (exit_status_of(deadly), exit_status_of(later)) == (1, 0)
    assert "given up" in file_of(deadly, "stderr").read_text()


def test_wait_does_not_hang_on_a_dead_server():
    with serve() as server:
        ask(*FIT)
        server.kill()
    assert "stays queued" in ask(*FIT, status=1, env=IMPATIENT).stderr
    drain()
    assert exit_status_of(2) == 0


def test_a_silent_server_is_replaced_and_gives_way_when_it_wakes():
    """Stopped, it looks like a server whose host has vanished."""
    request = submit(*SAVING, "--json")
    with serve() as sleeper:
        wait_for_evaluation(sleeper, request)
        sleeper.signal(signal.SIGSTOP)
        drain(env=IMPATIENT)
        answer = answer_of(request)
        later = submit(*FIT)
        sleeper.signal(signal.SIGCONT)
        assert "took over" in sleeper.finish(1).stderr()
    assert answer_of(request) == answer
    assert not file_of(later, "stdout").exists()


def test_a_server_that_cannot_load_frees_the_spool():
    assert "absent.svm" in run("serve", "absent.svm", *SPOOL, status=2).stderr
    assert heartbeat()["state"] == "ended"


def test_a_server_ends_when_its_spool_is_removed():
    with serve() as server:
        ask(*FIT)
        Path("spool").rename("elsewhere")
        assert "spool" in server.finish(1).stderr()
