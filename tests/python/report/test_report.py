import json
import re
import sys
from html import unescape
from itertools import combinations

import dask.array as da
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn import cluster
from sklearn.base import clone, is_clusterer
from sklearn.datasets import make_blobs
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import spanwood as sw
from estimators import ESTIMATORS
from samples import customers, topics_with_texts
from spanwood._report import page as pages
from spanwood.plot._colours import PALETTE


def data_of(report):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', report.html, re.S)[1])


def own_layer(report):
    data = data_of(report)
    return data["layers"][data["layer"]]


def text_of(markup):
    markup = re.sub(r"<(script|style)\b.*?</\1>", "", markup, flags=re.S)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def card_of(report, code):
    key = f'<details class="card" data-key="{data_of(report)["layer"]} {code}"'
    return re.split(r'<details class="card"|class="layer"', report.html.partition(key)[2])[0]


def section_of(card, heading):
    return text_of(card.partition(f"<h4>{heading}")[2].partition("<h4>")[0])


def rows_in(text):
    return [int(number.replace(",", "")) for number in re.findall(r"row ([\d,]+)", text)]


def places_of(report):
    axes = data_of(report)["axes"]
    return np.transpose([a["origin"] + a["step"] * np.array(a["values"], float) for a in axes])


def two_blobs(n_columns=2):
    return make_blobs(80, centers=[[0] * n_columns, [9] * n_columns], random_state=0)[0]


OTHERS = [sw.hdbscan.HDBSCAN(), cluster.DBSCAN(2), cluster.AgglomerativeClustering()]


@pytest.mark.parametrize("n_columns", [1, 2, 70])
@pytest.mark.parametrize("estimator", [*filter(is_clusterer, ESTIMATORS), *OTHERS], ids=repr)
def test_every_clusterer_is_shown_with_its_own_labels(estimator, n_columns):
    X = two_blobs(n_columns)
    model = clone(estimator).fit(X)
    report = sw.report(model, X)
    assert_array_equal(own_layer(report)["codes"], model.labels_)
    for label, size in enumerate(np.bincount(model.labels_[model.labels_ >= 0])):
        assert f"{size} row" in text_of(card_of(report, label))
        typical = rows_in(section_of(card_of(report, label), "Typical"))
        assert set(model.labels_[typical]) == {label}


@pytest.mark.parametrize("most", [100, 1000])
@pytest.mark.parametrize("kind", ["sparse", "square", "condensed", "graph", "dask", "polars"])
def test_every_kind_of_rows(kind, most):
    X, y = make_blobs(300, 6, centers=3, random_state=0)
    given = {
        "sparse": lambda: sparse.csr_array(X),
        "square": lambda: squareform(pdist(X)),
        "condensed": lambda: pdist(X),
        "graph": lambda: kneighbors_graph(X, 15, mode="distance"),
        "dask": lambda: da.from_array(X, (100, 6)),
        "polars": lambda: pl.DataFrame(X),
    }[kind]()
    metric = "precomputed" if kind in ("square", "condensed", "graph") else "euclidean"
    for model in (sw.RobustLinkage(3, metric=metric), sw.HDBSCAN(10, metric=metric)):
        report = sw.report(model.fit(given), given, y, max_rows=most)
        rows = data_of(report)["rows"]
        assert_array_equal(own_layer(report)["codes"], model.labels_[rows])
        assert data_of(report)["fields"][0][1] == list(map(str, y[rows]))
        assert np.isfinite(places_of(report)).all()


@pytest.mark.parametrize(
    ("X", "labels"),
    [
        ([[1.0, 2.0]], [0]),
        ([[1.0] * 5] * 70, [0, 1] * 35),
        ([[0, 1], [2, 3], [4, 9]], [-1, -1, -1]),
        ([[0, 1, 2], [2, 3, 1], [4, 9, 0]], ["a", "b", "c"]),
        ([[0, 0], [1e200, 1], [3e200, 0], [np.nan, 1]], [5, 5, 9, -3]),
    ],
)
def test_degenerate_clusterings(X, labels):
    report = sw.report(labels, X, hover=[""] * len(X))
    assert len(data_of(report)["rows"]) == len(X)
    assert not re.search(r"\b(nan|inf)\b", text_of(report.html), re.I)


def test_the_plane_is_drawn_as_it_is_and_embeddings_in_the_layout():
    X = two_blobs() + 1.7e9
    assert_allclose(places_of(sw.report(sw.KMeans(2).fit(X), X)) - X, 0, atol=1e-4)
    X = topics_with_texts()[0]
    model = sw.RobustLinkage().fit(X)
    assert_allclose(places_of(sw.report(model, X)), model.layout_, atol=np.ptp(model.layout_) / 30)


@pytest.mark.parametrize("form", [list, np.array, pd.Series, pl.Series, "frame", "shuffled index"])
def test_telling_words_name_the_clusters(form):
    X, texts, subjects = topics_with_texts()
    if form == "frame":
        hover = pd.DataFrame({"n": range(len(texts)), "text": texts})
    elif form == "shuffled index":
        hover = pd.Series(texts, np.random.default_rng(0).permutation(len(texts)))
    else:
        hover = form(texts)
    model = sw.RobustLinkage().fit(X)
    names = sw.report(model, X, hover).names
    assert [names[label] for label in model.labels_] == subjects


def test_words_that_are_spread_by_chance_seldom_name_anything():
    X, random = np.arange(2000.0), np.random.default_rng(0)
    words = ["".join(letters) for letters in random.choice(list("abcdefgh"), (300, 5))]
    texts = [" ".join(random.choice(words, 6)) for _ in X]
    names = sw.report(X // 50, X, texts).names.values()
    assert np.mean([name.startswith("cluster") for name in names]) > 0.75


def test_a_pipeline_from_texts_needs_no_hover_and_one_that_scales_keeps_the_units():
    texts = topics_with_texts()[1]
    pipeline = make_pipeline(TfidfVectorizer(), sw.RobustLinkage(4, metric="cosine")).fit(texts)
    assert data_of(sw.report(pipeline, texts))["fields"] == [["", texts]]
    X = pd.DataFrame(two_blobs() * [1, 1000], columns=["a", "b"])
    pipeline = make_pipeline(StandardScaler(), sw.KMeans(2)).fit(X)
    assert_allclose(places_of(sw.report(pipeline, X)), X, atol=0.1)


def test_borderline_rows_and_nearest_clusters_face_each_other():
    x = np.r_[np.arange(100), np.arange(100, 200), np.arange(300, 400), np.arange(900, 1000)]
    report = sw.report(np.arange(400) // 100, x[:, np.newaxis])
    assert set(rows_in(section_of(card_of(report, 0), "Typical"))) <= {48, 49, 50, 51}
    borderline = section_of(card_of(report, 0), "Borderline")
    assert (rows_in(borderline), "next to Cluster 1" in borderline) == ([99, 98, 97], True)
    assert section_of(card_of(report, 3), "Nearest").startswith("clusters Cluster 2 Cluster 1")


def test_of_many_unnamed_columns_the_telling_one_is_found():
    X = np.random.default_rng(0).normal(size=(200, 300))
    X[:100, 287] += 5
    assert " x287 " in section_of(card_of(sw.report(np.arange(200) // 100, X), 0), "What sets")


def test_how_sure_it_is_follows_the_data_and_every_doubt_is_there():
    X = two_blobs()
    assert "barely mix" in sw.report(sw.RobustLinkage().fit(X), X).html
    assert "overlap a good deal" in sw.report(np.arange(80) % 3, X).html
    model = sw.KMeans(3).fit(X)
    assert model.summary().doubts[0][0] in text_of(sw.report(model, X).html)


@pytest.mark.parametrize("model", [sw.RobustLinkage(4), sw.HDBSCAN(8), sw.Segmenter(4)], ids=repr)
def test_layers_run_from_coarse_to_fine(model):
    X = make_blobs(400, centers=[[0, 0], [7, 0], [60, 60], [67, 60]], random_state=0)[0]
    counts = [len(layer["labels"]) for layer in data_of(sw.report(model.fit(X), X))["layers"]]
    assert counts == sorted(set(counts))
    assert (len(counts) > 1, model.n_clusters_ in counts) == (True, True)


def test_layers_that_a_segmenters_limits_forbid_are_left_out():
    X = make_blobs(400, centers=[[0, 0], [7, 0], [60, 60], [67, 60]], random_state=0)[0]
    layers = data_of(sw.report(sw.Segmenter(2, max_rules=2).fit(X), X))["layers"]
    assert [len(layer["labels"]) for layer in layers] == [2]


def test_a_segment_has_its_rule_columns_outcome_and_sql():
    table = customers()
    model = sw.Segmenter(2).fit(table, outcome="left").rename({0: "Loyal"})
    report = sw.report(model, table)
    card, own = text_of(card_of(report, 0)), table[model.labels_ == 0]
    assert (report.names["Loyal"], f"{model.outcome_rates_[0, 0]:.1%}" in card) == ("Loyal", True)
    assert str(next(r for r in model.rules() if r.prediction == "Loyal").conditions[0]) in card
    medians = re.search(r"spend ([\d.]+) \(.*?\) ([\d.]+) \(", card).groups()
    assert_allclose(np.array(medians, float), [own.spend.median(), table.spend.median()], 0.01)
    database = duckdb.connect()
    database.register("your_table", table)
    standard = unescape(re.search(r'<pre title="Standard SQL">(.*?)</pre>', report.html, re.S)[1])
    assert database.sql(standard).df().segment.tolist() == model.assign(table).segment.tolist()


def test_a_segmenter_reports_on_another_table_and_on_a_lazy_one():
    table = customers().drop(columns="left")
    model = sw.Segmenter(2).fit(table)
    turned = table[::-1]
    assert_array_equal(own_layer(sw.report(model, turned))["codes"], model.labels_[::-1])
    part = text_of(sw.report(model, table[model.labels_ == 1]).html)
    assert ("another table, of 600 rows" in part, "All 200 rows form one" in part) == (True, True)
    report = sw.report(model, pl.from_pandas(table).lazy(), "id")
    assert data_of(report)["fields"][0] == ["id", table.id.tolist()]


@pytest.mark.parametrize("model", [sw.RobustLinkage(), sw.HDBSCAN(10)], ids=repr)
def test_a_batch_shows_what_changed(model):
    X = np.vstack([two_blobs(), two_blobs()[:, ::-1] / 20 + [40, 0]])
    assert "What changed" not in sw.report(model.fit(X[:80]), X[:80]).html
    text = text_of(sw.report(model.partial_fit(X[80:]), X).html)
    assert re.search(r"latest batch brought 80 rows.* Cluster 2 appeared 0 \d+", text)
    assert "cluster 1 merged into Cluster 0" in text_of(sw.report(model.merge([0, 1]), X).html)
    with pytest.raises(ValueError, match=r"X has 80 rows, but .* was fitted on 160"):
        sw.report(model, X[80:])


def test_a_sample_keeps_small_clusters_exact_sizes_and_true_shares():
    labels = np.repeat(np.arange(41), [20_000] + [5] * 40)
    random = np.random.default_rng(0)
    X = pd.DataFrame({"x": labels + random.random(len(labels)), "y": random.random(len(labels))})
    X["kind"] = np.where(labels > 0, "rare", "usual")
    report = sw.report(labels, X, max_rows=1000)
    assert len(codes := own_layer(report)["codes"]) == 1000
    assert np.bincount(codes)[1:].tolist() == [5] * 40
    assert "a sample of 1,000 of the 20,200 rows" in text_of(report.html)
    assert "20,000 rows" in card_of(report, 0)
    assert re.search(r"kind 100% rare <?1%", text_of(card_of(report, 1)))


@pytest.mark.large
def test_long_texts_in_any_script_stay_under_fifteen_megabytes(tmp_path):
    X, y = make_blobs(60_000, centers=5, random_state=0)
    report = sw.report(y, X, ["字<" * 500] * len(X))
    report.save(tmp_path / "big.html")
    assert 10e6 < (tmp_path / "big.html").stat().st_size < 15e6
    assert f"a sample of {len(data_of(report)['rows']):,} of the 60,000" in text_of(report.html)
    assert "Texts are cut after" in report.html


def test_raw_values_are_listed_or_left_out():
    table = customers()[["id", "spend", "visits"]].assign(spend=lambda t: t.spend + 0.000731)
    labels = np.r_[np.where(table.spend[:-1] > 50, 1, 0), 2]
    table.loc[len(table) - 1, "visits"] = 876_543
    hover = [f"secretword{label} of customer" for label in labels]
    secrets = ["secretword", table.id[7], f"{table.spend[7]:.6f}", "876543", "876,543"]
    full, bare = (sw.report(labels, table, hover, raw_values=flag) for flag in (True, False))
    assert all(secret in full.html for secret in secrets)
    assert re.search(r"raw values: the hover text, id , \w+ , \w+ \.", text_of(full.html))
    own = bare.html.replace(pages.plotly_script(), "")
    assert [secret for secret in secrets if secret in own] == []
    assert "Raw values were left out" in own
    assert [axis["origin"] for axis in data_of(bare)["axes"]] == [0, 0]
    turned = sw.report(labels[::-1], table[::-1], raw_values=False)
    assert (data_of(bare)["rows"], data_of(bare)["axes"]) == (None, data_of(turned)["axes"])


def test_without_raw_values_a_nearly_empty_column_gives_nothing_away():
    table = pd.DataFrame(two_blobs(3), columns=["a", "b", "c"]).assign(pay=np.nan, rent=np.nan)
    table.loc[3, "pay"], table.loc[:2, "rent"] = 98_765, [54_321, 54_322, 54_323]
    model = sw.Segmenter(2).fit(table)
    assert re.search(
        "98,765|54,32", text_of(sw.report(model.labels_, table[["pay", "rent", "a"]]).html)
    )
    bare = sw.report(model.labels_, table[["pay", "rent", "a"]], raw_values=False)
    assert not re.search("98,765|54,32", text_of(bare.html))


def test_an_ignored_column_is_there_only_if_the_hover_asks():
    table = customers()
    model = sw.Segmenter(2, ignore=["id"]).fit(table)
    assert table.id[7] not in sw.report(model, table).html
    assert table.id[7] in sw.report(model, table, "id").html


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_times_and_long_ids_are_shown_whole(zone):
    times = pd.date_range("2020", periods=40, freq="37min", tz=zone)
    table = pd.DataFrame({"t": times, "x": np.arange(40.0)})
    ids = pd.DataFrame({"id": pd.array([1234567890123456] * 39 + [None], "Int64")})
    fields = dict(data_of(sw.report(np.arange(40) // 20, table, ids))["fields"])
    assert fields["t"][1] == ("2019-12-31 15:37 UTC" if zone else "2020-01-01 00:37")
    assert fields["id"][-2:] == ["1234567890123456", ""]
    assert sw.profile(table, np.arange(40) // 20).contrasts[0][0].text.startswith("20")


@pytest.mark.parametrize("model", [sw.AdaptiveKMeans(3), sw.DivisiveClustering(3)], ids=repr)
def test_rows_are_judged_on_the_scales_that_the_model_learned(model):
    X = make_blobs(600, centers=[[0, 0], [0, 1], [0, 2]], cluster_std=0.1, random_state=0)[0]
    assert "barely mix" in sw.report(model.fit(X * [1e4, 1]), X * [1e4, 1]).html


def test_words_in_other_scripts_and_in_several_columns():
    X, halves = np.arange(40.0), np.arange(40) // 20
    names = sw.report(halves, X, np.array(["सरकार चुनाव", "İstanbul"])[halves]).names
    assert names == {0: "सरकार चुनाव", 1: "İstanbul"}
    places = pd.DataFrame([["Reno", "NV"], ["Provo", "UT"]]).iloc[halves]
    assert set(sw.report(halves, X, places).names[1].split(", ")) == {"Provo", "UT"}


def test_a_table_with_nothing_to_split_on():
    table = pd.DataFrame({"a": [1] * 30, "b": ["x"] * 30})
    model = sw.Segmenter().fit(table)
    assert "All 30 rows form one segment" in text_of(sw.report(model, table).html)


def test_cards_give_way_before_the_file_grows_too_large(monkeypatch):
    monkeypatch.setattr(pages, "_MOST_BYTES_OF_CARDS", 100_000)
    report = sw.report(np.arange(2000) // 10, np.arange(2000), ["word " * 60] * 2000)
    assert re.search(r"These are the (50|100) largest", text_of(report.html))
    assert (len(report.names), len(set(own_layer(report)["codes"]))) == (200, 200)
    few = sw.report(np.arange(2000) // 10, np.arange(2000), max_rows=150)
    assert "misses the 50 smallest clusters" in text_of(few.html)


def test_names_and_a_title_can_be_given():
    X = two_blobs()
    report = sw.report(sw.KMeans(2).fit(X), X, title="Shops", names={np.int64(1): "North"})
    assert (report.title, report.names) == ("Shops", {0: "cluster 0", 1: "North"})
    assert "<h1>Shops</h1>" in report.html


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hover": ["a"] * 79}, "hover has 79 values, but X has 80 rows"),
        ({"hover": pd.DataFrame({"a": range(81)})}, "hover has 81 values"),
        ({"hover": ["a"], "raw_values": False}, "hover has 1 value"),
        ({"hover": np.zeros((80, 2))}, "one dimension"),
        ({"hover": iter("ab")}, "one value for each row"),
        ({"hover": "text"}, "not the name of a column"),
        ({"names": {2: "x"}}, "not the label of a cluster"),
        ({"names": {1: 7}}, "must be text"),
        ({"names": ["a", "b"]}, "must be a dict"),
        ({"title": 3}, "title must be text"),
        ({"raw_values": "no"}, "True or False"),
        ({"max_rows": 5}, "max_rows"),
    ],
)
def test_refusals(options, message):
    X = two_blobs()
    with pytest.raises(ValueError, match=message):
        sw.report(sw.KMeans(2).fit(X), X, **options)


def test_a_model_must_come_first_and_be_fitted():
    X = two_blobs()
    with pytest.raises(ValueError, match="model comes first"):
        sw.report(X, sw.KMeans(2).fit(X))
    for model in (sw.KMeans(2), sw.Segmenter(), sw.RobustLinkage()):
        with pytest.raises(ValueError, match="not fitted"):
            sw.report(model, X)


def test_a_missing_extra_is_named(monkeypatch):
    pages.plotly_script.cache_clear()
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(ImportError, match=r"spanwood\[report\]"):
        sw.report([0, 1], [[0], [1]])


def test_it_is_repeatable_and_saves_whole_or_not_at_all(tmp_path):
    X, texts, _ = topics_with_texts()
    texts[0] = "a lone surrogate \ud800"
    first, second = (sw.report(sw.HDBSCAN(n_jobs=jobs).fit(X), X, texts) for jobs in (1, 2))
    assert first.html == second.html
    first.save(tmp_path / "a.html")
    assert (tmp_path / "a.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        first.save(tmp_path / "nowhere" / "a.html")
    assert [path.name for path in tmp_path.iterdir()] == ["a.html"]


# Machado, Oliveira and Fernandes (2009), for linear RGB.
SIGHTS = {
    "usual": np.eye(3),
    "protan": [[0.1523, 1.0526, -0.2049], [0.1145, 0.7863, 0.0992], [-0.0039, -0.0481, 1.0520]],
    "deutan": [[0.3673, 0.8606, -0.2280], [0.2801, 0.6725, 0.0474], [-0.0118, 0.0429, 0.9689]],
    "tritan": [[1.2555, -0.0767, -0.1788], [-0.0784, 0.9308, 0.1476], [0.0047, 0.6914, 0.3039]],
}


@pytest.mark.parametrize("sight", SIGHTS)
def test_the_colours_stay_apart_for_colour_blind_readers(sight):
    linear = ((np.array(list(map(to_rgb, PALETTE))) + 0.055) / 1.055) ** 2.4
    to_xyz = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]]
    x, y, z = np.cbrt(to_xyz @ np.clip(SIGHTS[sight] @ linear.T, 0, 1))
    lab = np.c_[116 * y, 500 * (x - y), 200 * (y - z)]
    assert min(np.linalg.norm(a - b) for a, b in combinations(lab, 2)) > 15
