"""Data frames with words, holes and names, against the program on the same table as a file."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lassotune
from support.program import assert_near, run

pytestmark = pytest.mark.filterwarnings("ignore::lassotune.LassotuneWarning")
FIT = {"alpha": 0.01, "tol": 1e-12}


def table(seed, rows, towns=("Bern", "Köln", "a=b, c", None)):
    rng = np.random.default_rng(seed)
    size, town = rng.normal(5, 2, rows), rng.choice(np.array(towns, object), rows)
    zip_code = rng.choice([9, 80, 700, np.nan], rows)
    return pd.DataFrame(
        {
            "id": [f"row{seed}x{k}" for k in range(rows)],
            "size": np.where(rng.random(rows) < 0.2, np.nan, size),
            "town": town,
            "day": pd.date_range("2024-01-01", periods=rows),
            "zip, old": zip_code,
            "age": rng.normal(3, 1, rows),
            "hours": rng.uniform(1, 3, rows),
            "price": size + 2 * (town == "Bern") + (zip_code == 80) + rng.normal(0, 0.3, rows),
        }
    )


def saved(frame, path):
    frame.to_csv(path, index=False)
    return path


TRAIN = table(0, 80)
LATER = table(1, 30, ("Bern", "Oslo", None)).assign(age=[np.nan, 2.0] * 15).iloc[:, ::-1]


@pytest.mark.parametrize(
    "types",
    [{}, {"town": "category", "size": "Float64"}, {"town": "string", "zip, old": "Int64"}, object],
    ids=str,
)
def test_a_frame_is_encoded_as_its_file(types):
    job = {"categorical": ["zip, old"], "ignore": "hours", **FIT}
    frame = TRAIN.astype(types)
    with pytest.warns(lassotune.LassotuneWarning, match='"town", "zip, old".*"size".*"id".*"day"'):
        ours = lassotune.fit(frame, "price", output="ours.h5", **job)
    theirs = lassotune.fit(saved(frame, "d.csv"), "price", **job)
    spelled = [name.removesuffix(".0") for name in theirs["schema/names"]]
    assert list(ours["schema/names"]) == spelled and ours.nnz == theirs.nnz
    assert_near(ours.predict(frame), theirs.predict("d.csv"), 1e-6)

    want = theirs.predict(saved(LATER.astype(types), "later.csv"))
    with pytest.warns(lassotune.LassotuneWarning, match='"town" that the training data lacks'):
        assert_near(theirs.predict(LATER), want, 1e-12)
    assert_near(ours.predict(LATER), want, 1e-6)
    printed = run("predict", "ours.h5", saved(LATER.astype({"zip, old": "Int64"}), "whole.csv"))
    assert_near(printed.stdout.split(), want, 1e-6)


def test_a_later_hole_takes_the_mean_of_a_column_that_had_none():
    model = lassotune.fit(TRAIN[["age", "hours"]], TRAIN["age"], **FIT)
    assert_near(model.predict(LATER)[0], TRAIN["age"].mean(), 1e-9)


def test_a_model_of_a_table_without_a_header():
    columns = ["price", "town", "size"]
    TRAIN[columns].to_csv("d.csv", index=False, header=False)
    model = lassotune.fit("d.csv", header=False, **FIT)
    assert_near(model.predict(TRAIN[columns[1:]]), model.predict("d.csv"), 1e-12)


def test_a_block_for_each_source():
    frame = TRAIN.drop(columns=["id", "day"])
    ours, theirs = (
        lassotune.evaluate(X, "price", blocks="source", **FIT)
        for X in (frame, saved(frame, "d.csv"))
    )
    assert list(ours.blocks["labels"]) == list(theirs.blocks["labels"])
    assert_near(ours.hypergradient["blocks"], theirs.hypergradient["blocks"], 1e-6)


def test_side_columns_and_validation_rows():
    job = {"offset": "column:hours", "weights": "column:w", "ignore": ["id", "day"], **FIT}
    train = TRAIN.assign(w=np.arange(80) % 3)
    want = lassotune.evaluate(saved(train, "d.csv"), "price", val=saved(LATER, "v.csv"), **job)
    for X, val in (train, LATER), (train, "v.csv"), ("d.csv", LATER):
        assert_near(lassotune.evaluate(X, "price", val=val, **job).value, want.value, 1e-6)
    model = lassotune.fit(train, "price", **job)
    offset = job["offset"]
    assert_near(model.predict(LATER, offset=offset), model.predict("v.csv", offset=offset), 1e-12)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (TRAIN.assign(age=[1, "x"] * 40), {}, '"age".*"x" is not a number'),
        (TRAIN.assign(age=np.inf), {}, '"age".* is not finite'),
        (TRAIN.assign(age=1j), {}, '"age".* must hold real numbers'),
        (TRAIN, {"categorical": "towm"}, '"towm", which is not a column'),
        (TRAIN, {"ignore": 2}, '"2", which is not a column'),
        (TRAIN, {"weights": "column:w"}, "with a column 'w'"),
        (TRAIN, {"val": LATER[["age", "age", "price"]]}, 'several columns are named "age"'),
        (TRAIN, {"val": LATER.drop(columns="price")}, "val is not a data frame with a column"),
        (TRAIN[["price", "age", "price"]], {}, "several columns named 'price'"),
        (TRAIN[:0], {}, "there are no rows"),
        (TRAIN, {"id": "di"}, "with a column 'di'"),
        (pl.DataFrame({"pair": np.ones((9, 2)), "price": range(9)}), {}, '"pair".* must hold real'),
        ("d.csv", {"weights": {"a": 1}}, "needs a data frame"),
        (TRAIN[["price", "day"]], {}, "every column is left out"),
        (TRAIN.assign(age=[[1]] * 80), {}, '"age".* must hold real numbers'),
        (TRAIN, {"penalty_factors": {"aeg": 0}}, "'aeg', which is not a column"),
        (TRAIN, {"alpha_file": {"age": 1}, "model": "wlasso"}, "no value for the column 'size'"),
        (TRAIN, {"weights": TRAIN["hours"][1:]}, "no value for the row '0'"),
        (TRAIN, {"weights": TRAIN["hours"].iloc[[3, *range(80)]]}, "name '3' more than once"),
        (TRAIN, {"val": LATER.assign(age="old")}, '"age".*"old" is not a number'),
    ],
)
def test_bad_frames(frame, options, message):
    with pytest.raises(lassotune.InputError, match=message):
        lassotune.tune(frame, "price", **options)


def in_parquet(frame):
    frame.to_parquet(path := f"{len(frame)}.parquet")
    return path


def in_parts(frame):
    (folder := Path(str(len(frame)))).mkdir()
    (folder / "_SUCCESS").touch()
    for k, rows in enumerate([slice(9), slice(9, None)]):
        frame[rows].to_parquet(folder / f"part-{k}.parquet", index=False)
    return folder


def in_arrow_types(frame):
    return pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype)


@pytest.mark.parametrize("form", [pl.from_pandas, pa.table, in_arrow_types, in_parquet, in_parts])
@pytest.mark.parametrize("town", ["string", "category"])
def test_every_kind_of_frame_gives_the_files_model(form, town):
    train, later = (
        frame.assign(
            old=(frame["size"] > 5).astype("boolean").where(frame["hours"] > 1.3),
            price=frame["price"].where(frame["hours"] < 2.8),
        ).astype({"town": town})
        for frame in (TRAIN, LATER)
    )
    job = {"categorical": "zip, old", "weights": "column:hours", **FIT}
    want = lassotune.fit(saved(train, "d.csv"), "price", **job)
    got = lassotune.fit(form(train), "price", **job)
    assert (got.n_samples, got.n_features) == (want.n_samples, want.n_features)
    assert_near(got.predict(form(later)), want.predict(saved(later, "later.csv")), 1e-6)


def test_a_column_that_a_validation_frame_lacks_is_as_in_a_file():
    later = TRAIN.drop(columns=["hours", "town"]).dropna()
    pair = later.drop(columns="price"), later["price"]
    with pytest.warns(lassotune.LassotuneWarning, match="lacks"):
        ours = lassotune.evaluate(TRAIN, "price", val=pair, **FIT)
        theirs = lassotune.evaluate(TRAIN, "price", val=saved(later, "later.csv"), **FIT)
        zeros = lassotune.evaluate(TRAIN, "price", val=pair, absent="zero", **FIT)
    assert_near(ours.value, theirs.value, 1e-9)
    assert zeros.value != ours.value


def test_a_column_that_a_later_frame_lacks_is_as_in_a_file():
    model = lassotune.fit(TRAIN, "price", **FIT)
    for later in LATER.drop(columns=["size", "town"]), LATER[["age", "hours"]].dropna():
        with pytest.warns(lassotune.LassotuneWarning, match="lacks"):
            assert_near(model.predict(later), model.predict(saved(later, "later.csv")), 1e-12)


def test_lists_may_name_y_and_side_columns():
    job = {"weights": "column:hours", **FIT}
    got = lassotune.fit(TRAIN, "price", ignore=["hours", "age"], categorical="price", **job)
    assert_near(got.coef, lassotune.fit(TRAIN.drop(columns="age"), "price", **job).coef, 1e-12)


def test_missing_replaces_the_spellings_of_a_hole():
    frame = pd.DataFrame({"region": ["EU", "NA", "?", None] * 5, "size": [1, 3, -9, 2] * 5})
    model = lassotune.fit(frame, [0, 1, 5, 7] * 5, missing=["?", -9], **FIT)
    assert list(model["schema/names"]) == ["region=EU", "region=NA", "region=?", "size", "size=NA"]
    assert model["schema/sources/fill"][1] == 2
    assert_near(model.predict(frame)[:4], [0, 1, 5, 7], 0.02)


def test_numbers_find_the_levels_that_a_file_spelled():
    Path("d.csv").write_text(
        "code,y\n" + "007,1\n1.50,2\n9007199254740993,5\n9007199254740992,9\n" * 3
    )
    model = lassotune.fit("d.csv", categorical="code", **FIT)
    for codes, want in ([7, 1.5], [1, 2]), ([2**53 + 1, 2**53], [5, 9]):
        assert_near(model.predict(pd.DataFrame({"code": codes})), want, 0.03)


def test_a_sparse_column_may_be_categorical():
    frame = pd.DataFrame({"a": [0, 0, 4, 7, np.nan] * 4, "b": [0, np.nan, 0, 1] * 5})
    dense, sparse = (
        lassotune.fit(X, np.arange(20) % 5, categorical="a", **FIT)
        for X in (frame, frame.astype(pd.SparseDtype(float, 0)))
    )
    assert list(sparse["schema/names"]) == ["a=0", "a=4", "a=7", "a=NA", "b", "b=NA"]
    assert_near(sparse.coef, dense.coef, 1e-12)


def test_levels_as_earlier_releases_stored_them():
    levels = [" ?", " Private", "1", "1.0", "Ko\u0308ln"]
    frame = pd.DataFrame({"job ": list("abcde") * 3})
    fitted = lassotune.fit(frame, np.arange(15) % 5, **FIT)
    model = fitted.with_names([f"job ={level}" for level in levels])
    assert_near(model.predict(pd.DataFrame({"job ": levels})), fitted.predict(frame[:5]), 1e-12)


NUMBERS = TRAIN.set_index("id")[["age", "hours", "price"]].assign(noise=np.arange(80.0) % 7)


@pytest.mark.parametrize("names", [[450, 550, 650], [0, 1, 2], [("a", 1), ("a", 2), ("b", 1)]])
def test_columns_are_matched_by_names_of_any_type(names):
    X = NUMBERS.drop(columns="price").set_axis(names, axis=1)
    for model in lassotune.fit(X, X.sum(axis=1), **FIT), lassotune.LassoCV().fit(X, X.sum(axis=1)):
        assert_near(model.predict(X.iloc[:, ::-1]), model.predict(X.to_numpy()), 1e-12)
    with pytest.raises(ValueError, match="there is no column|only supported if all"):
        model.predict(X.set_axis([*names[:2], 9], axis=1))
    model = lassotune.fit(X.set_axis([7, 8, 9], axis=1), X.sum(axis=1), **FIT)
    assert_near(model.predict(pd.DataFrame(X.to_numpy())), model.predict(X.to_numpy()), 1e-12)
    with pytest.raises(lassotune.InputError, match="no name in the header"):
        model.predict(X.set_axis([4, 5, 6], axis=1))


def test_repeated_names_serve_only_in_the_training_order():
    X = NUMBERS.drop(columns="price").set_axis(["a", "a", "b"], axis=1)
    model = lassotune.fit(
        X, NUMBERS["price"], penalty_factors=pd.Series([1, np.inf, 1], X.columns), **FIT
    )
    assert model.coef[0] != 0 and model.coef[1] == 0
    assert_near(model.predict(X), model.predict(X.to_numpy()), 1e-12)
    with pytest.raises(lassotune.InputError, match='several columns are named "a"'):
        model.predict(X.iloc[:, ::-1])


@pytest.mark.parametrize("form", [pd.Series, dict])
def test_vectors_are_joined_to_the_rows(form):
    X = NUMBERS[["age", "noise"]]
    vectors = {"y": NUMBERS["price"], "weights": NUMBERS["hours"], "groups": NUMBERS["noise"]}
    want = lassotune.evaluate(X[2:-3], **{k: v.to_numpy()[2:-3] for k, v in vectors.items()}, **FIT)
    given = {k: form(v[2:].sample(frac=1, random_state=len(k))) for k, v in vectors.items()}
    with pytest.warns(lassotune.LassotuneWarning, match="2 rows that y lacks, first 'row0x0'"):
        assert_near(lassotune.evaluate(X[:-3], **given, **FIT).value, want.value, 1e-12)
    pair = X[2:-3], given["y"]
    ordered = X[2:-3], vectors["y"].to_numpy()[2:-3]
    got, want = (lassotune.evaluate(*rows, val=rows, **FIT).value for rows in (pair, ordered))
    assert_near(got, want, 1e-12)


def test_an_index_that_only_counts():
    X, y = TRAIN[["age", "hours"]], TRAIN["age"] * 2
    want = lassotune.fit(X, y, **FIT).coef
    stacked = pd.concat([X[:40], X[40:].reset_index(drop=True)])
    for pair in (X, y[::-1]), (X, y.set_axis(range(50, 130))), (stacked, y):
        assert_near(lassotune.fit(*pair, **FIT).coef, want, 1e-9)
    with pytest.warns(lassotune.LassotuneWarning, match="shares no name"):
        lassotune.fit(X.set_axis(range(100, 180)), y.set_axis(TRAIN["id"]), **FIT)


def test_a_series_with_a_fresh_index_stays_beside_its_shuffled_frame():
    X = TRAIN[["age", "hours"]].sample(frac=1, random_state=0)
    y = X["age"].reset_index(drop=True)
    with pytest.warns(lassotune.LassotuneWarning, match="only counts"):
        got = lassotune.fit(X, y, **FIT)
    assert_near(got.coef, lassotune.fit(X, y.to_numpy(), **FIT).coef, 1e-9)


@pytest.mark.parametrize("form", [pd.Series, dict])
def test_factors_are_joined_to_the_columns(form):
    frame = TRAIN[["age", "town", "size", "price"]]
    factors = form({"size": 0, "town=Bern": 2, "town": np.inf})
    want = lassotune.fit(frame, "price", penalty_factors=[1, 2, *[np.inf] * 3, 0, 0], **FIT)
    for X in frame, saved(frame, "d.csv"):
        assert_near(lassotune.fit(X, "price", penalty_factors=factors, **FIT).coef, want.coef, 1e-9)


@pytest.mark.parametrize("form", [pd.DataFrame, pl.from_pandas, pa.table])
def test_estimators_take_words_and_holes(form):
    X, later = (frame[["size", "town", "age", "hours"]] for frame in (TRAIN, LATER))
    model = lassotune.LassoCV(tol=1e-12).fit(form(X), TRAIN["price"])
    want = lassotune.fit(saved(X.assign(y=TRAIN["price"]), "d.csv"), alpha=model.alpha_, tol=1e-12)
    assert_near(model.predict(form(later)), want.predict(saved(later, "later.csv")), 1e-5)
    assert list(model.feature_names_in_) == list(X.columns)
    dear = np.where(TRAIN["price"] > 6, "dear", "cheap")
    assert lassotune.LogisticRegressionCV().fit(form(X), dear).score(form(X), dear) > 0.8


@pytest.mark.parametrize("kind", ["ElasticNetCV", "RidgeCV", "MultiTaskLassoCV", "Lasso"])
def test_every_estimator_gives_one_model_for_all_kinds_of_frame(kind):
    X = TRAIN[["size", "town", "age"]].assign(rooms=[str(k % 5) for k in range(len(TRAIN))])
    y = TRAIN[["price", "hours"] if kind == "MultiTaskLassoCV" else "price"].to_numpy()
    want = getattr(lassotune, kind)().fit(X, y)
    assert {"town=NA", "rooms"} <= set(want.result_["schema/names"])
    for frame in pl.from_pandas(X), pa.Table.from_pandas(X, preserve_index=False):
        assert_near(getattr(lassotune, kind)().fit(frame, y).predict(frame), want.predict(X), 1e-9)


def test_estimators_join_series_and_read_spelled_numbers():
    X, y, weights = NUMBERS[["age", "noise"]], NUMBERS["age"] + NUMBERS["price"], NUMBERS["hours"]
    want = lassotune.LassoCV().fit(X.to_numpy(), y.to_numpy(), weights.to_numpy())
    got = lassotune.LassoCV().fit(X.astype(str), y[::-1], weights.sort_values())
    assert_near(got.coef_, want.coef_, 1e-9)
    assert_near(got.score(X, y.sort_values()), want.score(X.to_numpy(), y), 1e-9)


def test_estimators_take_numeric_categories_and_an_empty_name_as_scikit_learn_does():
    X = pd.DataFrame({"": NUMBERS["age"], "grade": pd.Categorical(np.arange(len(NUMBERS)) % 4)})
    numbers = X.to_numpy(float)
    y = numbers @ [1, 5]
    got, want = lassotune.LassoCV().fit(X, y), lassotune.LassoCV().fit(numbers, y)
    assert_near(got.coef_, want.coef_, 1e-9)
    assert_near(got.predict(X), want.predict(numbers), 1e-9)


def test_blocks_and_rows_go_by_name_in_any_frame():
    frame = pl.from_pandas(TRAIN[["id", "age", "town", "hours"]])
    got = lassotune.evaluate(
        frame, NUMBERS["price"][::-1], id="id", blocks={"town": "place"}, **FIT
    )
    blocks = ["(unlisted)", *["place"] * 4, "(unlisted)"]
    want = lassotune.evaluate(frame.drop("id"), TRAIN["price"].to_numpy(), blocks=blocks, **FIT)
    assert list(got.blocks["labels"]) == ["(unlisted)", "place"]
    assert_near(got.hypergradient["blocks"], want.hypergradient["blocks"], 1e-12)
