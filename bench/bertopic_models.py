"""BERTopic over each of spanwood's models, as docs/from-hdbscan.md advises. A failed check ends it.

The texts are the names of the products in the superstore table. With `--alias`, spanwood's module
takes the name `hdbscan` first, and only its class is tried. It needs the `bertopic` package, which
brings PyTorch, and it downloads the embedding model.
"""

import pickle
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

import spanwood as sw
from harness import data_dir, header, row

ALIASED = "--alias" in sys.argv
if ALIASED:
    sys.modules["hdbscan"] = sw.hdbscan

from bertopic import BERTopic  # noqa: E402
from bertopic.dimensionality import BaseDimensionalityReduction  # noqa: E402
from bertopic.vectorizers import OnlineCountVectorizer  # noqa: E402
from sentence_transformers import SentenceTransformer  # noqa: E402
from umap import UMAP  # noqa: E402

N_NEW = 200
ENCODER = SentenceTransformer("sentence-transformers/all-MiniLM-L6-v2")
Shares = Callable[[BERTopic, pd.DataFrame, np.ndarray | None], np.ndarray]


def products() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Texts to fit, and new ones, each with its kind of product and its embedding."""
    table = pd.read_csv(data_dir() / "raw/superstore.csv").drop_duplicates("Product Name")
    texts = pd.DataFrame({"text": table["Product Name"], "kind": table["Sub-Category"]})
    texts = texts.sample(frac=1, random_state=0)
    texts["embedding"] = list(ENCODER.encode(texts.text.tolist()))
    return texts[N_NEW:], texts[:N_NEW]


def as_returned(topic_model: BERTopic, texts: pd.DataFrame, returned: Any) -> np.ndarray:
    return returned


def by_words(topic_model: BERTopic, texts: pd.DataFrame, returned: Any) -> np.ndarray:
    return topic_model.approximate_distribution(texts.text.tolist())[0]


def by_memberships(topic_model: BERTopic, texts: pd.DataFrame, returned: Any) -> np.ndarray:
    model = topic_model.hdbscan_model
    reduced = topic_model.umap_model.transform(np.stack(texts.embedding))
    by_cluster = model.membership_vectors(reduced)
    topic_of = topic_model.topic_mapper_.get_mappings()
    shares = np.zeros((len(reduced), max(topic_of.values()) + 1))
    for cluster, column in enumerate(by_cluster.T):
        shares[:, topic_of[cluster]] += column
    return shares


def judged(topics: list[int], shares: np.ndarray, texts: pd.DataFrame, k: int) -> list[str]:
    """Checks the shares, and scores the texts that have a topic."""
    labels = np.array(topics)
    assert shares.shape == (len(texts), k)
    assert shares.min() >= 0
    assert shares.sum(axis=1).max() <= 1 + 1e-9
    placed = labels >= 0
    score = adjusted_mutual_info_score(texts.kind[placed], labels[placed])
    leading = np.mean(shares.argmax(axis=1)[placed] == labels[placed])
    # Columns in the wrong order, or topics that mean nothing, would score near 0.
    assert min(score, leading) > 0.3
    return [f"{1 - placed.mean():.0%}", f"{score:.2f}", f"{leading:.0%}"]


def run(name: str, model: Any, way: Shares, texts: tuple[Any, Any], **options: Any) -> None:
    known, new = texts
    # BERTopic's own settings, but seeded.
    reducer = UMAP(15, 5, metric="cosine", min_dist=0.0, random_state=0, n_jobs=1)
    options = {"umap_model": reducer, "calculate_probabilities": True} | options
    topic_model = BERTopic(embedding_model=ENCODER, hdbscan_model=model, **options)
    topics, returned = topic_model.fit_transform(known.text.tolist(), np.stack(known.embedding))
    new_topics, new_returned = topic_model.transform(new.text.tolist())
    k = max(topics) + 1
    fitted = judged(topics, way(topic_model, known, returned), known, k)
    placed = judged(new_topics, way(topic_model, new, new_returned), new, k)
    shapes = [np.shape(found) or None for found in (returned, new_returned)]
    row(name, way.__name__, k, *shapes, *map(" / ".join, zip(fitted, placed, strict=True)))
    assert type(topic_model.hdbscan_model).__module__.startswith("spanwood")
    topic_model.hdbscan_model = pickle.loads(pickle.dumps(topic_model.hdbscan_model))
    assert list(topic_model.transform(new.text.tolist())[0]) == list(new_topics)


def run_in_batches(name: str, model: Any, texts: tuple[Any, Any]) -> None:
    """BERTopic's own partial_fit. One kind of product first comes in the fourth of six batches."""
    known, new = texts
    late = known.kind == "Paper"
    known = pd.concat([known[~late][:800], known.drop(known[~late][:800].index)])
    topic_model = BERTopic(
        embedding_model=ENCODER,
        umap_model=BaseDimensionalityReduction(),
        hdbscan_model=model,
        vectorizer_model=OnlineCountVectorizer(stop_words="english"),
    )
    topics: list[int] = []
    for first in range(0, len(known), 275):
        batch = known[first : first + 275]
        topics += list(
            topic_model.partial_fit(batch.text.tolist(), np.stack(batch.embedding)).topics_
        )
    assert len(topics) == len(model.all_labels_) == len(known)
    cells = []
    for labels, kinds in (
        (topics, known.kind),
        (topic_model.transform(new.text.tolist())[0], new.kind),
    ):
        placed = np.array(labels) >= 0
        cells.append(adjusted_mutual_info_score(kinds[placed], np.array(labels)[placed]))
    assert min(cells) > 0.3
    paper = pd.Series(topics)[(known.kind == "Paper").to_numpy() & (np.array(topics) >= 0)].mode()[
        0
    ]
    words = ", ".join(word for word, _ in topic_model.get_topic(paper)[:2])
    counts = len(topic_model.get_topic_info()), model.n_clusters_
    row(name, *counts, "{:.2f} / {:.2f}".format(*cells), f"{paper}: {words}")


if __name__ == "__main__":
    texts = products()
    print("Pairs are for the fitted texts / the new ones.")
    header(
        *("Model", "Shares", "Topics", "fit_transform gives", "transform gives", "No topic"),
        *("AMI with the kinds", "Largest share is own topic"),
    )
    if ALIASED:
        model = sw.hdbscan.HDBSCAN(10, prediction_data=True)
        run("hdbscan.HDBSCAN", model, as_returned, texts)
        run("BERTopic's default", None, as_returned, texts)
        run("the same, nr_topics='auto'", None, as_returned, texts, nr_topics="auto")
    else:
        unreduced = BaseDimensionalityReduction()
        run("RobustLinkage", sw.RobustLinkage(), by_words, texts)
        run("RobustLinkage", sw.RobustLinkage(), by_memberships, texts)
        cosine = sw.RobustLinkage(metric="cosine")
        run("RobustLinkage, no UMAP", cosine, by_words, texts, umap_model=unreduced)
        run("HDBSCAN", sw.HDBSCAN(10), by_memberships, texts)
        run("HDBSCAN, nr_topics=20", sw.HDBSCAN(10), by_memberships, texts, nr_topics=20)
        run("hdbscan.HDBSCAN", sw.hdbscan.HDBSCAN(10), by_words, texts)
        header("In batches", "Topics so far", "Living", "AMI with the kinds", "The late topic")
        run_in_batches("RobustLinkage", sw.RobustLinkage(metric="cosine"), texts)
        run_in_batches("HDBSCAN", sw.HDBSCAN(10, 3, metric="cosine"), texts)
