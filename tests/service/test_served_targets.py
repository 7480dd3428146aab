"""A server of many targets, and requests that name their own."""

import json

import numpy as np

from support.program import assert_near, regression, run, run_json
from support.service import ENDLESS, FIT, SPOOL, ask, heartbeat, save_data, serve, status, submit


def save_traits(path, names):
    Y = regression(3, 100, 150)[0][:, : len(names)]
    np.savetxt(path, Y + np.roll(Y, 1, axis=1), delimiter=",", header=",".join(names), comments="")
    return path


def test_requests_take_the_servers_targets_or_their_own_and_can_be_cancelled():
    served = "--targets", "all", "--target-file", save_traits("y.csv", "abcd")
    own = "--targets", "p,r", "--target-file", save_traits("z.csv", "pqr")
    exact, data = [*FIT[1:], "--tol", 1e-12], save_data()
    with serve(*served, "--teams", 2, ranks=2) as server:
        for asked, direct in (
            (own, own),
            (own[:0], served),
            (("--targets", "c"), (*served[2:], "--targets", "c")),
        ):
            got = json.loads(ask("fit", *exact, *asked, "--json").stdout)
            want = run_json("fit", data, *exact, *direct)
            assert got["targets"]["labels"] == want["targets"]["labels"]
            assert_near(got["intercepts"], want["intercepts"], 1e-5)
        assert "'z'" in ask(*FIT, "--targets", "z", status=2).stderr.replace('"', "'")
        running = submit(*ENDLESS)
        server.wait_until(lambda: heartbeat().get("progress", {}).get("targets"), "progress")
        progress = status(running)["requests"][0]["progress"]
        assert (progress["targets_done"], progress["targets"]) == (0, 4)
        assert "0 of 4 targets" in run("status", *SPOOL).stdout
        run("cancel", *SPOOL, running)
        assert json.loads(ask(*FIT, "--json").stdout)["teams"] == 2
        assert status(running)["requests"][0]["state"] == "cancelled"
        run("stop", *SPOOL)
        server.finish(0)
