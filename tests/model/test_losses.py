"""The losses of one row, offsets and signs, by factors and by sweeps, against support.glm."""

import json
from pathlib import Path

import numpy as np
import pytest

from support import glm, service, truth
from support.program import SWEEPS, assert_near, run, run_json, save_libsvm, save_values

EXACT = "--tol", 1e-12, "--jac-tol", 1e-9


def saved(problem):
    """The problem's files and options."""
    return [
        save_libsvm("d.svm", problem.X, problem.y),
        *glm.loss_options(problem.loss),
        *("--offset", save_values("offset", problem.offset)),
        *("--weights", save_values("weight", problem.weight)),
        *("--penalty-factors", save_values("factor", problem.factor)),
        *["--nonnegative"] * problem.nonnegative,
        *["--standardize"] * problem.standardize,
        *["--no-intercept"] * (not problem.intercept),
    ]


def uneven(loss, seed, **settings):
    problem, rng = glm.example(loss, seed, **settings), np.random.default_rng(seed)
    problem.weight = 1.0 * rng.integers(0, 4, len(problem.y))
    problem.factor = rng.uniform(0.5, 2, len(problem.factor))
    return problem


@pytest.mark.parametrize("how", [{}, SWEEPS])
@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize(
    "loss", ["squared", "logistic", "poisson", "huber", "tweedie", "gamma", "squared-hinge"]
)
def test_reported_gap_is_the_true_gap(loss, nonnegative, how):
    problem = uneven(loss, 1, columns=40, nonnegative=nonnegative, standardize=nonnegative)
    result = run_json("fit", *saved(problem), "--alpha-ratio", 0.1, env=how)
    model = truth.model_of(result, 40)
    assert_near(result["alpha_max"], problem.alpha_max(), 1e-7)
    assert result["converged"] and result["gap"] <= 1e-5
    assert abs(problem.gap(model, result["alpha"]) - result["gap"]) <= 2e-8
    assert (model[0].min() == 0) == nonnegative


@pytest.mark.parametrize(
    ("loss", "settings", "options", "ranks"),
    [
        ("poisson", {"standardize": True}, ["--row-blocks", 2], 4),
        ("poisson", {"nonnegative": True, "intercept": False}, ["--hypergradient", "implicit"], 1),
        ("huber", {"standardize": True}, ["--row-blocks", 3], 3),
        ("huber", {"nonnegative": True}, ["--hypergradient", "forward"], 1),
        ("huber", {"intercept": False}, ["--hypergradient", "backward"], 1),
        ("tweedie", {"standardize": True}, ["--row-blocks", 2], 2),
        ("gamma", {"intercept": False}, ["--hypergradient", "implicit"], 1),
        ("squared-hinge", {"standardize": True}, ["--row-blocks", 2], 2),
        ("squared-hinge", {"nonnegative": True}, ["--hypergradient", "forward"], 1),
        ("logistic", {"nonnegative": True}, ["--gather", "never"], 2),
        ("squared", {"nonnegative": True, "standardize": True}, [], 1),
    ],
)
def test_hypergradient(loss, settings, options, ranks):
    problem, fold, point = uneven(loss, 2, **settings), np.arange(150) % 3, np.array([0.02, 0.05])
    problem.factor[-2:] = 0
    words = *saved(problem), "--fold-file", save_values("fold", fold), *options, *EXACT
    words += "--model", "enet", "--alpha", point[0], "--alpha-l2", point[1]

    def value(h):
        return problem.cross_validate(fold, *h)

    wanted = [truth.log_derivative(value, point, direction) for direction in np.eye(2)]
    for how in {}, SWEEPS:
        got = run_json("eval", *words, env=how, ranks=ranks)
        assert_near(got["value"], value(point), 1e-7)
        assert_near([got["hypergradient"][key] for key in ("alpha", "alpha_l2")], wanted, 1e-4)


@pytest.mark.parametrize("loss", ["poisson", "tweedie"])
def test_exposure_of_every_file_and_in_predictions(loss):
    whole, words = glm.example(loss, 3, rows=240), []
    parts = {name: whole.rows(np.arange(240) % 3 == k) for k, name in enumerate("dvt")}
    for name, part in parts.items():
        save_libsvm(f"{name}.svm", part.X, part.y)
        save_values(name, np.exp(part.offset))
    words += "--val", "v.svm", "--val-exposure", "v", "--test", "t.svm", "--test-exposure", "t"
    words += *glm.loss_options(loss), "--exposure", "d", "-o", "r.h5"
    got = run_json("tune", "d.svm", *words, *EXACT, ranks=2)
    model, test = parts["d"].fit(got["alpha"]), parts["t"]
    assert_near([got["value"], got["test_value"]], [parts[n].value(model) for n in "vt"], 1e-7)
    done = run("predict", "r.h5", "t.svm", "--exposure", "t", ranks=3)
    assert_near(done.stdout.split(), np.exp(test.X @ model[0] + model[1] + test.offset), 1e-6)
    assert f"mean deviance {got['test_value']:.8g}"[:-2] in done.stderr
    assert "need --exposure" in run("predict", "r.h5", "t.svm", status=2).stderr
    save_values("huge", np.full(80, 1000))
    assert "overflows" in run("predict", "r.h5", "t.svm", "--offset", "huge", status=2).stderr


@pytest.mark.parametrize("loss", ["poisson", "tweedie"])
def test_rows_without_exposure_only_dilute_the_loss(loss):
    problem = glm.example(loss, 4)
    exposed = np.arange(150) % 3 > 0
    data = save_libsvm("d.svm", problem.X, problem.y * exposed)
    exposure = save_values("e", np.exp(problem.offset) * exposed)
    got = run_json(
        "fit", data, *glm.loss_options(loss), "--exposure", exposure, "--alpha", 0.04, "--tol", 1e-7
    )
    assert_near(np.r_[truth.model_of(got, 10)], np.r_[problem.rows(exposed).fit(0.06)], 1e-4)


@pytest.mark.parametrize("how", [{}, SWEEPS])
@pytest.mark.parametrize("scale", [1e-8, 1e9])
def test_counts_of_any_size(scale, how):
    """Scaling the counts and alpha alike moves only the intercept."""
    problem = glm.example("poisson", 5)
    coef, intercept = problem.fit(0.05)
    problem.y *= scale
    got = run_json("fit", *saved(problem), "--alpha", 0.05 * scale, "--tol", 1e-12, env=how)
    assert got["converged"]
    assert_near(np.r_[truth.model_of(got, 10)], np.r_[coef, intercept + np.log(scale)], 1e-6)


@pytest.mark.parametrize("how", [{}, SWEEPS])
@pytest.mark.parametrize("loss", ["tweedie", "gamma"])
def test_amounts_of_any_units_are_tuned_alike(loss, how):
    """alpha and the deviance have the units of y to the power 2 - P."""
    problem = glm.example(loss, 5)
    plain, y = run_json("tune", *saved(problem), env=how), problem.y
    for scale in 1e-18, 1e15:
        problem.y, unit = y * scale, scale ** (2 - glm.POWERS[loss])
        got = run_json("tune", *saved(problem), env=how)
        assert got["converged"]
        assert_near(got["value"] / unit, plain["value"], 1e-4)
        assert_near(got["alpha"] / unit, plain["alpha"], 1e-2)
        assert_near(got["intercept"] - np.log(scale), plain["intercept"], 1e-2)


def test_squared_hinge_predicts_the_margin():
    problem = glm.example("squared-hinge", 9)
    problem.offset[:] = 0
    data = save_libsvm("d.svm", problem.X, np.where(problem.y > 0, 3, 7))
    words = "--loss", "squared-hinge", "--positive", 3, "--alpha", 0.05, "--tol", 1e-12
    run("fit", data, *words, "-o", "r.h5")
    model, done = problem.fit(0.05), run("predict", "r.h5", data, ranks=2)
    assert_near(done.stdout.split(), problem.X @ model[0] + model[1], 1e-6)
    assert f"squared hinge loss {problem.value(model):.8g}"[:-2] in done.stderr


def test_default_delta_is_a_robust_scale_of_y():
    problem = glm.example("huber", 6, rows=151)
    data = save_libsvm("d.svm", problem.X, problem.y)
    got = run_json("fit", data, "--loss", "huber", "--alpha", 0.1, "--row-blocks", 2, ranks=2)
    spread = np.median(np.abs(problem.y - np.median(problem.y))) / 0.67448975
    assert_near(got["huber_delta"], 1.345 * spread, 1e-7)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--loss", "poisson"], "row 3 has y = -1"),
        (["--loss", "poisson", "--exposure", "side"], "row 2 has the exposure 0"),
        (["--exposure", "side"], "--exposure belongs to --loss poisson"),
        (["--loss", "tweedie"], "row 3 has y = -1"),
        (["--loss", "tweedie", "--power", 1], "--loss poisson"),
        (["--loss", "tweedie", "--power", 2.5], "--power"),
        (["--power", 1.2], "--power belongs to --loss tweedie"),
        (["--loss", "squared-hinge"], "--positive"),
        (["--gamma", 5], "--gamma belongs to --model mcp or scad"),
        (["--model", "scad", "--gamma", 1], "--gamma above 1"),
        (["--model", "scad", "--loss", "huber"], "convex"),
        (["--huber-delta", 1], "--huber-delta belongs to --loss huber"),
        (["--loss", "huber", "--model", "mcp"], "convex"),
        (["--loss", "huber", "--criterion", "sure", "--sigma", 1], "sure"),
        (["--loss", "poisson", "--solver", "bcd"], "bounded curvature"),
        (["--loss", "multiclass", "--path", 3], "--path follows one model"),
        (["--offset", "side", "--val", "d.svm"], "--val-offset"),
    ],
)
def test_refusals_name_their_cause(options, cause):
    save_libsvm("d.svm", np.eye(6), [1, 2, -1, 0, 3, 1])
    save_values("side", [1, 0, 1, 1, 1, 1])
    assert cause in run("tune", "d.svm", *options, status=2).stderr


def test_the_gamma_loss_refuses_a_zero_but_not_a_hole():
    gamma = "--loss", "tweedie", "--power", 2, "--alpha", 0.1
    save_libsvm("d.svm", np.eye(6), [1, 2, 4, 0, 3, 1])
    assert "row 4 has y = 0" in run("fit", "d.svm", *gamma, ranks=2, status=2).stderr
    Path("y.csv").write_text("a,b\n1,1\n2,NA\n4,2\n1,3\n3,5\n1,1\n")
    got = run_json("fit", "d.svm", *gamma, "--target-file", "y.csv", "--targets", "all")
    assert got["converged"] and np.isfinite(got["intercepts"]).all()


@pytest.mark.parametrize(
    ("count", "offset", "options", "cause"),
    [
        (1e30, 0, [], "counts up to 1e+20"),
        (1, 365 * np.linspace(0, 1, 150), ["--row-blocks", 2], "--offset takes logarithms"),
        (1, 500, ["--no-intercept"], "from 0 to 50"),
    ],
)
def test_means_beyond_the_loss_s_range_are_refused(count, offset, options, cause):
    problem = glm.example("poisson", 8)
    problem.y *= count
    problem.offset += offset
    assert cause in run("tune", *saved(problem), *options, ranks=2, status=2).stderr


@pytest.mark.parametrize("loss", ["poisson", "huber", "tweedie"])
def test_resumed_and_served_searches_end_alike(loss):
    data, *options = saved(uneven(loss, 7, nonnegative=True))
    options += *EXACT, "--path", 3
    alone = run_json("tune", data, *options)
    saving = "--checkpoint", "state.h5", "--resume"
    run("tune", data, *options, *saving, "--max-time", 0, status=75)
    answers = [run_json("tune", data, *options, *saving, ranks=ranks) for ranks in (2, 1)]
    Path("data.svm").symlink_to(data)
    request = service.submit("tune", *options, "--json")
    service.drain()
    for got in *answers, json.loads(service.file_of(request, "stdout").read_text()):
        assert got["evaluations"] == alone["evaluations"]
        assert_near(np.r_[truth.model_of(got, 10)], np.r_[truth.model_of(alone, 10)], 1e-4)
    save_values("offset", np.ones(150))
    assert "state.h5" in run("tune", data, *options, *saving, status=2).stderr
