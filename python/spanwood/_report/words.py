"""The words that tell each cluster's texts from the others."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import rel_entr
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS, CountVectorizer

from .._base.types import Floats, Ints
from .._input.clusterings import Clusters

# Many scripts write vowels and accents as marks, which \w leaves out.
_MARKS = "".join(c for c in map(chr, range(0x300, 0x1100)) if unicodedata.category(c)[0] == "M")
_PART = rf"[\w{_MARKS}\u200c]"
_WORD = rf"(?<!{_PART})[^\W\d_]{_PART}{{1,39}}(?:['\u2019]\w+)?(?!{_PART})"
_BREAKS = ",.;:!?()|/"  # they count as words, so that no pair spans one
_EMPTY = {*_BREAKS, "an", "and", "for", "is", "of", "the", "to"}
# More hardly change the words, and counting is slow.
_TEXTS_FROM_LAYER, _TEXTS_FROM_CLUSTER = 10_000, (40, 200)
_LONGEST_TEXT = 1000
_TEXTS_FOR_SPELLING = 8
_MOST_TRIED = 30
_MOST_WORDS = 6
_FILLER_WEIGHT = 0.3  # words such as "how" and "up" must be that much more telling
_PAIR_WEIGHT = 1.4  # "exchange rate" says more than either word


class Word(NamedTuple):
    text: str
    own: float
    """The share of the cluster's texts that have it."""
    rest: float


def _some_of_each(clusters: Clusters) -> Ints:
    groups = [np.flatnonzero(clusters.codes < 0), *clusters.members()]
    most = np.clip(_TEXTS_FROM_LAYER // len(groups), *_TEXTS_FROM_CLUSTER)
    return np.concatenate([rows[:: 1 + len(rows) // most] for rows in groups])


def _usual_spelling(term: str, texts: Sequence[str]) -> str:
    """Capitals stay only where the texts always have them, as in "NY"."""
    spellings = [found for text in texts for found in re.findall(_WORD, text)]
    words = []
    for word in term.split():
        seen = Counter(found for found in spellings if found.lower() == word)
        words.append(word if word in seen or not seen else seen.most_common(1)[0][0])
    return " ".join(words)


def _extended(term: str, pairs: Sequence[str], texts: Sequence[str]) -> str:
    """With any telling pairs that overlap it in all these texts, as in "salt lake city"."""
    lowered = [text.lower() for text in texts]
    for first, second in map(str.split, pairs):
        for longer, joint in ((f"{term} {second}", first), (f"{first} {term}", second)):
            if joint in term.split() and all(longer in text for text in lowered):
                term = longer
    return term


def _evidence(own: Floats, n_own: int, rest: Floats, n_rest: int) -> Floats:
    """The log of the likelihood ratio, that two shares differ."""
    pooled = (own * n_own + rest * n_rest) / (n_own + n_rest)
    sides = [(share, count) for share, count in ((own, n_own), (rest, n_rest)) if count]
    return np.sum([n * (rel_entr(p, pooled) + rel_entr(1 - p, 1 - pooled)) for p, n in sides], 0)


def _stems(term: str) -> set[str]:
    """Rough ones, so that "cards" does not follow "card"."""
    return {word.removesuffix("s")[:6] for word in term.split()}


class WordCounts:
    """Which texts have each word and each pair of words."""

    def __init__(self, texts: list[str], layers: Sequence[Clusters], weights: Floats) -> None:
        self._rows = np.unique(np.concatenate([_some_of_each(layer) for layer in layers]))
        self._texts = [texts[row][:_LONGEST_TEXT] for row in self._rows.tolist()]
        self._weights = weights
        counter = CountVectorizer(
            token_pattern=f"{_WORD}|[{_BREAKS}]", ngram_range=(1, 2), binary=True, min_df=2
        )
        try:
            self._has = counter.fit_transform(self._texts).tocsc()
            self._terms: list[str] = counter.get_feature_names_out().tolist()
        except ValueError:  # no word occurs twice
            self._has, self._terms = sparse.csc_matrix((len(self._rows), 0)), []
        self._worth = np.array([self._worth_of(term.split()) for term in self._terms])

    @staticmethod
    def _worth_of(words: list[str]) -> float:
        if not _EMPTY.isdisjoint(words):
            return 0
        has_filler = not ENGLISH_STOP_WORDS.isdisjoint(words)
        return _FILLER_WEIGHT**has_filler * _PAIR_WEIGHT ** (len(words) - 1)

    def telling(self, clusters: Clusters, wanted: Sequence[int]) -> dict[int, list[Word]]:
        """Most telling first. A word must be commoner in the cluster than chance explains."""
        codes, n = clusters.codes[self._rows] + 1, len(self._rows)
        masses = np.bincount(clusters.codes + 1, self._weights, len(clusters.labels) + 1)
        sizes = np.bincount(codes, minlength=len(masses))
        by_cluster = sparse.csr_matrix((np.ones(n), (codes, np.arange(n))), (len(masses), n))
        counts = (by_cluster @ self._has).tocsr()
        overall = counts.T @ (masses / np.maximum(1, sizes))
        least_evidence, found = 1 + np.log(len(self._terms) + 1), {}
        for cluster in wanted:
            at = cluster + 1
            span = slice(*counts.indptr[at : at + 2])
            terms, own = counts.indices[span], counts.data[span] / max(1, sizes[at])
            rest = np.clip(
                (overall[terms] - own * masses[at]) / max(1, masses.sum() - masses[at]), 0, 1
            )
            n_others = n - sizes[at]
            evidence = _evidence(own, sizes[at], rest, n_others)
            gain = rel_entr(own, (rest * n_others + 0.5) / (n_others + 1))
            scores = gain * self._worth[terms] * (evidence > least_evidence)
            scores *= counts.data[span] > 1
            best = [j for j in np.argsort(-scores, kind="stable")[:_MOST_TRIED] if scores[j] > 0]
            listed = [(terms[j], float(own[j]), float(rest[j])) for j in best]
            found[cluster] = self._without_repeats(listed, codes, at)
        return found

    def _without_repeats(
        self, listed: list[tuple[int, float, float]], codes: Ints, code: int
    ) -> list[Word]:
        words: list[Word] = []
        used: set[str] = set()
        pairs = [self._terms[term] for term, _, _ in listed if " " in self._terms[term]]
        for term, own, rest in listed:
            if len(words) < _MOST_WORDS and not used & _stems(self._terms[term]):
                rows = self._has.indices[slice(*self._has.indptr[term : term + 2])]
                rows = rows[codes[rows] == code]
                some = [self._texts[row] for row in rows[:: 1 + len(rows) // _TEXTS_FOR_SPELLING]]
                text = _extended(self._terms[term], pairs, some)
                used |= _stems(text)
                words.append(Word(_usual_spelling(text, some), own, rest))
        return words
