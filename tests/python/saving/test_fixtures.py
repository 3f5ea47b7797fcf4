"""What earlier releases wrote still opens, and gives the answers that were recorded then."""

import json
import pickle
import re
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from numpy.lib import NumpyVersion
from numpy.testing import assert_allclose, assert_array_equal

import spanwood as sw
from saved.make_fixtures import write_fixtures
from saved.objects import QUERIES, describe
from spanwood._saving.layouts import FORMAT_VERSION, SAVED_CLASSES, parameters

SAVED = Path(__file__).parents[1] / "saved"
FILES = sorted(SAVED.glob("format-*/*.spanwood"))
PICKLES = sorted(SAVED.glob("format-*/*.pickle"))

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def short_name(path):
    return f"{path.parent.name}/{path.name}"


class Unpickler(pickle.Unpickler):
    """Makes up for a NumPy or SciPy that is older than the one that wrote the pickle."""

    def __init__(self, file, versions):
        super().__init__(file)
        self.versions = versions

    def find_class(self, module, name):
        if module.startswith(("numpy.random", "scipy.sparse")):
            library = module.partition(".")[0]
            if NumpyVersion(import_module(library).__version__) < self.versions[library]:
                pytest.skip(f"{library} need not read the pickles of its later releases")
        if NumpyVersion(np.__version__) < "2.0.0":
            module = module.replace("numpy._core", "numpy.core")
        return super().find_class(module, name)


def opened(path):
    if path.suffix == ".spanwood":
        return sw.load(path)
    with path.open("rb") as file:
        return Unpickler(file, json.loads(path.with_name("versions.json").read_bytes())).load()


def is_worked_out_anew(key, model):
    """A recut to another number of clusters, which may get better."""
    if "/recut-" not in key:
        return False
    k = key.partition("/recut-")[2].partition("-")[0]
    return (model._natural if k == "None" else int(k)) != model.n_clusters_


def assert_as_recorded(value, path):
    found, prefix = describe(value), f"{path.stem}/"
    with np.load(path.with_name("expected.npz")) as expected:
        keys = [key for key in expected if key.startswith(prefix)]
        assert keys
        if path.parent.name == "format-2":
            keys = [key for key in keys if not is_worked_out_anew(key, value)]
        for key in keys:
            same = assert_allclose if expected[key].dtype.kind == "f" else assert_array_equal
            same(found[key.removeprefix(prefix)], expected[key], err_msg=key)


@pytest.mark.parametrize("path", FILES + PICKLES, ids=short_name)
def test_a_fixture_answers_as_it_did(path):
    assert_as_recorded(opened(path), path)


@pytest.mark.parametrize("path", FILES, ids=short_name)
def test_a_fixture_can_be_saved_and_pickled_again(path, tmp_path):
    sw.save(pickle.loads(pickle.dumps(sw.load(path))), tmp_path / "again")
    assert_as_recorded(sw.load(tmp_path / "again"), path)


@pytest.mark.parametrize("path", FILES, ids=short_name)
def test_parameters_added_since_have_old_values(path):
    with zipfile.ZipFile(path) as archive:
        name, state = json.loads(archive.read("spanwood.json"))["model"]["object"]
    kind = SAVED_CLASSES[name]
    added = parameters(kind).keys() - state["dict"].keys()
    assert added - kind._saved_layout.old_values.keys() == set()


@pytest.mark.parametrize("name", ["robust-assigned", "robust-cosine", "robust-outliers"])
def test_a_robust_linkage_of_format_2_recuts_and_comes_back(name):
    model = sw.load(SAVED / f"format-2/{name}.spanwood")
    for k in (1, 2, 5, 7):
        other = model.recut(k, assign_outliers=True)
        assert len(set(zip(other.labels_, other.dendrogram_.cut(k), strict=True))) == k
        back = other.recut(model.n_clusters_, assign_outliers=model.assign_outliers)
        assert_array_equal(back.labels_, model.labels_)
        assert_array_equal(back.probabilities_, model.probabilities_)
        assert_array_equal(back.cluster_layers_, model.cluster_layers_)


LIVING = [path for path in FILES if re.match("robust(?!-unfitted)|hdbscan", path.stem.lower())]


@pytest.mark.parametrize("path", LIVING, ids=short_name)
def test_a_fixture_takes_a_batch_or_says_why_not(path):
    model = sw.load(path)
    n, batch = len(model.all_labels_), QUERIES[model.n_features_in_][:5]
    lacks_rows = path.parent.name == "format-2" and path.stem == "hdbscan-weighted"
    has_no_graph = path.parent.name.startswith("format-1")
    if model.metric == "precomputed" or lacks_rows or has_no_graph:
        with pytest.raises(ValueError, match=r"fit it again|fit all distances anew"):
            model.partial_fit(batch)
        return
    before = model.all_labels_
    assert_array_equal(model.partial_fit(batch).predict(batch), model.labels_)
    assert len(model.all_labels_) == n + 5
    assert np.mean(model.all_labels_[:n] == before) > 0.8


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION))
def test_every_earlier_format_has_files_and_pickles(version):
    assert list(SAVED.glob(f"format-{version}/*.spanwood"))
    assert list(SAVED.glob(f"format-{version}*/*.pickle"))


def test_the_fixtures_of_this_format_can_be_made_and_lack_nothing(tmp_path):
    write_fixtures(fresh := tmp_path / "fresh")
    assert_as_recorded(opened(fresh / "pipeline.pickle"), fresh / "pipeline.pickle")
    if (kept := SAVED / f"format-{FORMAT_VERSION}").exists():
        assert {path.name for path in kept.iterdir()} == {path.name for path in fresh.iterdir()}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Condition", "Interval"])
def test_an_old_pickle_imports_spanwood_by_itself(name):
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    content = (SAVED / f"format-1-pickles/{name}.pickle").read_bytes()
    output = subprocess.check_output([sys.executable, "-c", code], input=content)
    assert output.decode().strip() == name
