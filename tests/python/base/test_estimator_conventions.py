"""What holds for every estimator."""

import multiprocessing
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import spanwood as sw
from estimators import ESTIMATORS, answers, fit
from samples import sample

every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="needs fork and address-space limits"
)


def test_the_list_is_complete():
    public = [getattr(sw, name) for name in sw.__all__]
    assert {type(e) for e in ESTIMATORS} == {
        c for c in public if isinstance(c, type) and issubclass(c, BaseEstimator)
    }


def checks_that_cannot_apply(estimator):
    if isinstance(estimator, sw.DensityTree):
        return {"check_sample_weight_equivalence_on_dense_data": "30 columns make too many cells"}
    return {}


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks(ESTIMATORS, expected_failed_checks=checks_that_cannot_apply)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@every_estimator
def test_every_kind_of_input_gives_the_same_answers_and_is_left_alone(estimator, tmp_path):
    X = sample("blobs", 120, 2).round()
    np.save(tmp_path / "rows.npy", X)
    expected = answers(fit(estimator, X), X)
    for table in [
        X.tolist(),
        X.astype(np.float32),
        X.astype(np.int16),
        np.asfortranarray(X),
        X.repeat(2, axis=1)[:, ::2],
        np.load(tmp_path / "rows.npy", mmap_mode="r"),
        pd.DataFrame(X, columns=["a", "b"]).astype({"a": "Int64", "b": "Float64"}),
        pl.DataFrame(X, schema=["a", "b"], orient="row"),
    ]:
        assert_array_equal(answers(fit(estimator, table), table), expected)
        assert_array_equal(np.array(table, dtype=float), X)


@every_estimator
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "X",
    [
        np.array([[1.0, 2.0]]),
        sample("blobs", 60, 1),
        np.ones((60, 2)),
        np.c_[np.ones(60), np.arange(60)],
        1e200 * sample("blobs", 60, 2),
    ],
    ids=["one row", "one column", "all rows equal", "a constant column", "huge"],
)
def test_degenerate_input_works_or_is_refused_with_its_cause(estimator, X):
    refusal = None
    try:
        model = fit(estimator, X)
    except ValueError as error:
        refusal = str(error)
    if refusal is not None:
        assert X.shape[1] > 1
        assert re.search("n_samples=1|distinct|constant|overflow|underflow", refusal)
        return
    assert np.isfinite(answers(model, X)).all()
    if hasattr(model, "labels_") and len(np.unique(X, axis=0)) > 1:
        assert_array_equal(model.predict(X), model.labels_)


@every_estimator
def test_results_are_the_same_bits_for_every_thread_count(estimator):
    X = sample("blobs", 30_000, 2).round(2)
    one, three = (
        fit(clone(estimator).set_params(n_jobs=n), X).set_params(n_jobs=None) for n in (1, 3)
    )
    assert pickle.dumps(one) == pickle.dumps(three)
    if hasattr(one, "labels_"):
        assert_array_equal(one.predict(X), one.labels_)


@every_estimator
def test_pipelines_pickles_and_column_names(estimator):
    X = pd.DataFrame(sample("blobs", 100, 2), columns=["a", "b"])
    with pytest.raises(NotFittedError):
        answers(estimator, X)
    pipeline = fit(make_pipeline(StandardScaler().set_output(transform="pandas"), estimator), X)
    assert_array_equal(answers(pickle.loads(pickle.dumps(pipeline)), X), answers(pipeline, X))
    if not isinstance(estimator, sw.Segmenter):  # which finds its columns by name
        with pytest.raises(ValueError, match="same order"):
            answers(pipeline[-1], X[["b", "a"]])
    # HDBSCAN labels such rows, and refuses only a table that has no others.
    first = 0 if isinstance(estimator, sw.HDBSCAN) else 7
    X.loc[first:, "b"] = np.inf
    with pytest.raises(ValueError, match=rf"infinity at row {first}, column 1 \('b'\)"):
        fit(estimator, X)


@every_estimator
def test_a_failed_or_interrupted_fit_leaves_the_model_usable(estimator, monkeypatch):
    X, other = sample("blobs", 200, 2), sample("blobs", 300, 3)
    model = fit(estimator, X)
    expected = answers(model, X)
    with pytest.raises(ValueError, match="infinity"):
        model.fit(np.full((5, 3), np.inf), np.arange(5))

    def press_ctrl_c(stage, fraction):
        raise KeyboardInterrupt

    real_run = sw._core.Run
    with monkeypatch.context() as patch:
        patch.setattr(sw._core, "Run", lambda n_threads, _: real_run(n_threads, press_ctrl_c))
        with pytest.raises(KeyboardInterrupt):
            model.fit(other, np.arange(300) % 3)
    assert_array_equal(answers(model, X), expected)


@pytest.mark.parametrize(
    "estimator", [e for e in ESTIMATORS if hasattr(e, "fit_predict")], ids=repr
)
@pytest.mark.filterwarnings("ignore:centres")
def test_a_distance_matrix_given_as_points_warns(estimator):
    with pytest.warns(UserWarning, match="like a distance matrix"):
        fit(estimator, np.abs(np.subtract.outer(np.arange(20), np.arange(20))))


@every_estimator
def test_progress_bars(estimator, capsys):
    X = sample("blobs", 200, 2)
    answers(fit(clone(estimator).set_params(progress=True), X), X)
    assert "100%" in capsys.readouterr().err


@linux_only
@every_estimator
@pytest.mark.filterwarnings("ignore:.*fork")
def test_threads_work_in_a_forked_child(estimator):
    X = sample("blobs", 6000, 2)
    threaded = clone(estimator).set_params(n_jobs=2)
    expected = answers(fit(threaded, X), X)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: os._exit(not np.array_equal(answers(fit(threaded, X), X), expected)),
        daemon=True,
    )
    child.start()
    child.join(120)
    assert child.exitcode == 0


@linux_only
@pytest.mark.slow
def test_work_beyond_a_memory_cap_is_refused_with_its_size():
    code = """
import resource
import numpy as np, spanwood as sw
from sklearn.base import clone
from estimators import ESTIMATORS, answers, fit

X, y = np.random.default_rng(0).random((2_000_000, 22)), np.arange(2_000_000) % 2
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 300_000_000, resource.RLIM_INFINITY))
for estimator in ESTIMATORS:
    model = clone(estimator).set_params(n_jobs=1)
    try:
        model.fit(X, y)
    except sw.TooLargeError as error:
        print(type(model).__name__, error)
    answers(fit(model, X[:50, :2]), X[:50, :2])
"""
    result = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        timeout=600,
        cwd=Path(__file__).parents[1],
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout.count(" GB of memory") == len(ESTIMATORS), result.stdout


@linux_only
@pytest.mark.slow
def test_many_neighbours_are_refused_at_once_or_fit_in_memory():
    code = """
import resource
import numpy as np, spanwood as sw

X = np.random.default_rng(0).random((3000, 2))
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 40_000_000, resource.RLIM_INFINITY))
sw.minimum_spanning_tree(X, smoothing=1000, n_jobs=1)
resource.setrlimit(resource.RLIMIT_AS, (in_use + 150_000_000, resource.RLIM_INFINITY))
try:
    sw.RobustLinkage(n_neighbors=1000, n_jobs=1).fit(X)
except sw.TooLargeError as error:
    print(error)
sw.RobustLinkage(n_neighbors=100, n_jobs=1).fit(X)
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "GB of memory" in result.stdout
    assert "Lower n_neighbors" in result.stdout
