import copy
import hashlib
import io
import json
import os
import pickle
import random
import stat
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn import config_context
from sklearn.pipeline import make_pipeline

import spanwood as sw
from saved.objects import ROWS, describe, one_of_everything
from spanwood._saving.layouts import SAVED_CLASSES

OBJECTS = one_of_everything()


def rewritten(source, target, edit, *, checksum=True):
    """A copy of a saved file after edit(document, arrays), with a right checksum if asked."""
    with zipfile.ZipFile(source) as archive:
        names = archive.namelist()
        document, old_checksum = json.loads(archive.read(names[0])), archive.read(names[-1])
        arrays = [np.load(io.BytesIO(archive.read(name))) for name in names[1:-1]]
    edit(document, arrays)
    contents = [json.dumps(document).encode()]
    for array in arrays:
        np.save(buffer := io.BytesIO(), array)
        contents.append(buffer.getvalue())
    contents.append(hashlib.sha256(b"".join(contents)).hexdigest() if checksum else old_checksum)
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in zip(names, contents, strict=True):
            archive.writestr(name, content)
    return target


@pytest.fixture
def saved(tmp_path):
    sw.save(OBJECTS["OutlierSingleLinkage"], path := tmp_path / "model.spanwood")
    return path


def test_every_public_class_can_be_saved_and_is_among_the_objects():
    members = [getattr(m, name) for m in (sw, sw.stats, sw.contingency) for name in m.__all__]
    public = {kind for kind in members if isinstance(kind, type)}
    public -= {sw.TooLargeError, sw.Report}  # a report saves itself, as HTML
    assert public - set(SAVED_CLASSES.values()) == set()
    assert public - {type(value) for value in OBJECTS.values()} == set()


@pytest.mark.parametrize("name", OBJECTS)
def test_everything_comes_back_whole(name, tmp_path):
    sw.save(OBJECTS[name], first := tmp_path / "first")
    loaded = sw.load(first)
    assert type(loaded) is type(OBJECTS[name])
    np.testing.assert_equal(describe(loaded), describe(OBJECTS[name]))
    sw.save(pickle.loads(pickle.dumps(loaded)), second := tmp_path / "second")
    assert first.read_bytes() == second.read_bytes()


def through_a_file(value, folder):
    sw.save(value, folder / "model")
    return sw.load(folder / "model")


def through_a_pickle(value, _):
    return pickle.loads(pickle.dumps(value))


both_ways = pytest.mark.parametrize("round_trip", [through_a_file, through_a_pickle])


@both_ways
@pytest.mark.parametrize("name", [name for name in OBJECTS if hasattr(OBJECTS[name], "labels_")])
def test_renamed_clusters_survive(name, round_trip, tmp_path):
    model = copy.deepcopy(OBJECTS[name])
    labels = model.labels_
    texts = np.array([f"group {label}" for label in labels])
    for renamed in (labels + 1000, labels.astype(np.int8), labels / 2, texts, texts.tolist()):
        model.labels_ = renamed
        assert_array_equal(round_trip(model, tmp_path).labels_, renamed)


@both_ways
@pytest.mark.parametrize("name", [name for name in OBJECTS if hasattr(OBJECTS[name], "predict")])
def test_arrays_cast_to_float32_survive(name, round_trip, tmp_path):
    model = copy.deepcopy(OBJECTS[name])
    for field, value in vars(model).items():
        if field.endswith("_") and isinstance(value, np.ndarray) and value.dtype == np.float64:
            setattr(model, field, value.astype(np.float32))
    np.testing.assert_equal(describe(round_trip(model, tmp_path)), describe(model))


@both_ways
def test_a_model_with_a_centre_and_its_labels_removed_survives(round_trip, tmp_path):
    model = sw.KMeans(3).fit(ROWS)
    model.cluster_centers_ = model.cluster_centers_[1:]
    del model.labels_
    assert_array_equal(round_trip(model, tmp_path).predict(ROWS), model.predict(ROWS))


@pytest.mark.parametrize("wrapper", [np.random.Generator, np.random.RandomState])
@pytest.mark.parametrize("base", [np.random.PCG64, np.random.MT19937, np.random.Philox])
def test_a_subclassed_generator_goes_on_with_the_same_numbers(wrapper, base, tmp_path):
    model = sw.KMeans(2, random_state=wrapper(type("Mine", (base,), {})(1))).fit(ROWS)
    loaded = through_a_file(model, tmp_path)
    assert_array_equal(loaded.random_state.random(5), model.random_state.random(5))


@both_ways
def test_metadata_requests_survive(round_trip, tmp_path):
    weights = np.arange(len(ROWS)) + 1.0
    with config_context(enable_metadata_routing=True):
        model = sw.KMeans(2).set_fit_request(sample_weight="mass")
        model.set_score_request(sample_weight=False)
    loaded = round_trip(model, tmp_path)
    assert loaded.get_metadata_routing().score.requests == {"sample_weight": False}
    with config_context(enable_metadata_routing=True):
        make_pipeline(loaded).fit(ROWS, mass=weights)
    assert loaded.cluster_masses_.sum() == weights.sum()


def test_a_file_that_lacks_a_parameter_opens(saved, tmp_path):
    def forget(document, _):
        document["format"] = 1
        del document["model"]["object"][1]["dict"]["progress"]

    loaded = sw.load(rewritten(saved, tmp_path / "older", forget))
    assert loaded.get_params() == sw.load(saved).get_params()


def test_a_file_leaves_out_a_users_attribute_and_says_so(tmp_path):
    model = sw.KMeans(2).fit(ROWS)
    model.note = print
    with pytest.warns(UserWarning, match=r"leaves out KMeans\.note"):
        assert vars(through_a_file(model, tmp_path)).keys() == vars(model).keys() - {"note"}


def test_a_read_only_file_stays(saved):
    before = saved.read_bytes()
    saved.chmod(0o444)
    with pytest.raises(PermissionError, match=r"model\.spanwood: it is read-only"):
        sw.save(OBJECTS["KMeans"], saved)
    assert (list(saved.parent.iterdir()), saved.read_bytes()) == ([saved], before)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_what_is_not_a_regular_file_stays(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (link := tmp_path / "link").symlink_to(pipe)
    (loop := tmp_path / "loop").symlink_to(loop)
    for target, cause in [
        (pipe, "regular"),
        (link, "regular"),
        (tmp_path, "folder"),
        (loop, "link"),
    ]:
        with pytest.raises(OSError, match=cause):
            sw.save(OBJECTS["KMeans"], target)
    assert stat.S_ISFIFO(pipe.stat().st_mode)
    assert set(tmp_path.iterdir()) == {pipe, link, loop}
    assert loop.is_symlink()


def test_a_failed_save_leaves_the_old_file_and_nothing_else(saved, monkeypatch):
    before = saved.read_bytes()
    with pytest.raises(ValueError, match="cannot save a value of type function"):
        sw.save(sw.KMeans(init=lambda: 0), saved)

    def full_disk(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        sw.save(OBJECTS["KMeans"], saved)
    assert (list(saved.parent.iterdir()), saved.read_bytes()) == ([saved], before)


def test_newer_edited_and_foreign_files_are_refused(saved, tmp_path):
    def state(document):
        return document["model"]["object"][1]["dict"]

    def loading(edit, **options):
        return sw.load(rewritten(saved, tmp_path / "edited", edit, **options))

    def index_out_of_range(_, arrays):
        next(a for a in arrays if a.shape == (39, 2))[0, 0] = 10**9

    with pytest.raises(ValueError, match=r"format version 99.*upgrade"):
        loading(lambda document, _: document.update(format=99))
    with pytest.raises(ValueError, match="checksum"):
        loading(lambda document, _: state(document).update(n_clusters=3), checksum=False)
    with pytest.raises(ValueError, match="edges has the wrong type, size or range"):
        loading(index_out_of_range)
    with pytest.raises(ValueError, match="'predict' that is not part of the format"):
        loading(lambda document, _: state(document).update(predict=1))
    with pytest.raises(ValueError, match="unknown or malformed 'object'"):
        loading(lambda document, _: document.update(model={"object": ["print", {"dict": {}}]}))
    with pytest.raises(ValueError, match="header does not match"):
        loading(lambda _, arrays: arrays.__setitem__(0, np.array([print], dtype=object)))
    saved.write_bytes(pickle.dumps(OBJECTS["KMeans"]))
    with pytest.raises(ValueError, match="is not a spanwood file"):
        sw.load(saved)


def test_truncated_files_and_flipped_bytes_never_change_the_model(saved):
    content, expected, rng = saved.read_bytes(), describe(sw.load(saved)), random.Random(0)
    for size in range(0, len(content), 97):
        saved.write_bytes(content[:size])
        with pytest.raises(ValueError, match="damaged"):
            sw.load(saved)
    refused = 0
    for _ in range(300):
        changed = bytearray(content)
        changed[rng.randrange(len(content))] ^= 1 << rng.randrange(8)
        saved.write_bytes(changed)
        try:
            np.testing.assert_equal(describe(sw.load(saved)), expected)
        except ValueError:
            refused += 1
    assert refused > 200  # the rest are dates and such, in the ZIP's own headers


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", [name for name, value in OBJECTS.items() if hasattr(value, "n_features_in_")]
)
def test_arrays_forged_under_a_right_checksum_give_answers_or_errors(name, tmp_path):
    rng = random.Random(name)

    def forge(_, arrays):
        at = rng.choice([i for i, array in enumerate(arrays) if array.size])
        if rng.random() < 0.3:
            arrays[at] = rng.choice(
                [arrays[at][:-1], arrays[at].ravel(), arrays[at].astype(np.float16), arrays[at - 1]]
            )
        else:
            values = [-1, 0, 3, 2**31, -(2**62)] + [np.nan, np.inf, 1e308] * (
                arrays[at].dtype.kind == "f"
            )
            arrays[at].flat[rng.randrange(arrays[at].size)] = np.array(rng.choice(values)).astype(
                arrays[at].dtype
            )

    sw.save(OBJECTS[name], path := tmp_path / "model")
    survived = 0
    for _ in range(25):
        with suppress(ValueError):
            describe(sw.load(rewritten(path, tmp_path / "forged", forge)))
            survived += 1
    assert survived < 25


@pytest.mark.parametrize(
    ("make", "damage", "message"),
    [
        (
            lambda: sw.minimum_spanning_tree(ROWS),
            lambda t: t.edges.__setitem__(1, t.edges[0]),
            "cycle",
        ),
        (
            lambda: sw.Dendrogram(sw.linkage(ROWS)),
            lambda d: d.linkage_matrix.__setitem__((0, 0), 1e9),
            "names node",
        ),
        (
            lambda: sw.ClusterTree(2).fit(ROWS),
            lambda m: m.tree_.right.__setitem__(0, 0),
            "preorder",
        ),
        (
            lambda: sw.KMeans(2).fit(ROWS),
            lambda m: setattr(m, "n_features_in_", 3),
            "cluster_centers_",
        ),
        (
            lambda: sw.RobustLinkage().fit(ROWS),
            lambda m: setattr(m, "labels_", m.labels_[:5]),
            "damaged",
        ),
    ],
)
def test_damage_is_refused_by_unpickling_and_by_save(make, damage, message, tmp_path):
    damage(value := make())
    with pytest.raises(ValueError, match=message):
        pickle.loads(pickle.dumps(value))
    with pytest.raises(ValueError, match=f"cannot save.*{message}"):
        sw.save(value, tmp_path / "model")
    assert list(tmp_path.iterdir()) == []
