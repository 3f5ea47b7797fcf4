"""Find the topics of SciPy's help pages, and write a report on them. It downloads nothing."""

import inspect
import re

from scipy import integrate, interpolate, linalg, ndimage, optimize, signal, spatial, special, stats
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.pipeline import make_pipeline

import spanwood as sw

MODULES = integrate, interpolate, linalg, ndimage, optimize, signal, spatial, special, stats


def help_pages() -> dict[str, str]:
    """For each function, the sentence that opens its help page, and the whole page."""
    pages = {}
    for module in MODULES:
        for name in module.__all__:
            page = inspect.getdoc(function := getattr(module, name)) or ""
            openings = [part for part in page.split("\n\n")[:3] if not re.match(r"\s*\w+\(", part)]
            if callable(function) and page and openings:
                pages[" ".join(openings[0].split())] = page
    return pages


if __name__ == "__main__":
    pages = help_pages()
    words = TfidfVectorizer(token_pattern="[a-z]{3,}", max_df=0.3, sublinear_tf=True)
    X = make_pipeline(words, TruncatedSVD(50, random_state=0)).fit_transform(pages.values())
    model = sw.RobustLinkage(metric="cosine").fit(X)
    report = sw.report(model, X, list(pages), title="Topics in SciPy's help pages")
    report.save("quickstart.html")

    print(f"Found {model.n_clusters_} topics in {len(pages):,} help pages. The largest:")
    for topic, name in list(report.names.items())[:8]:
        print(f"{(model.labels_ == topic).sum():5} pages: {name}")
    print("Open quickstart.html in a browser to explore them.")
