"""Screenshots of reports on texts, a business table and the postal codes, for docs/images.

It needs Chromium, Playwright and sentence-transformers, and downloads the embedding model.
"""

import runpy
import shutil
import tempfile
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright
from sentence_transformers import SentenceTransformer

import spanwood as sw
from harness import data_dir

DOCS = Path(__file__).parents[1] / "docs"


def topics() -> sw.Report:
    texts = list(runpy.run_path(str(DOCS / "examples/quickstart.py"))["help_pages"]())
    X = SentenceTransformer("sentence-transformers/all-MiniLM-L6-v2").encode(texts)
    return sw.report(sw.RobustLinkage().fit(X), X, texts, title="Topics in SciPy's help pages")


def segments() -> sw.Report:
    table = pd.read_csv(data_dir() / "raw/telco.csv")
    model = sw.Segmenter(4, max_rules=4).fit(table, outcome="Churn")
    return sw.report(model, table, title="Which customers leave")


def places() -> sw.Report:
    table = pd.read_csv(data_dir() / "raw/zipcodes.csv")
    X = table[["latitude", "longitude"]]
    model = sw.HDBSCAN(100, metric="haversine", haversine_units="degrees").fit(X)
    return sw.report(model, X, table.city + ", " + table.state, title="Where postal codes crowd")


if __name__ == "__main__":
    with sync_playwright() as driver, tempfile.TemporaryDirectory() as folder:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for name, make in {
            "report": topics,
            "report_segments": segments,
            "report_places": places,
        }.items():
            make().save(path := Path(folder, f"{name}.html"))
            page = browser.new_page(viewport={"width": 1400, "height": 1060})
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-ready]")
            page.evaluate("cardOf(1).open = true")
            page.wait_for_timeout(1000)
            page.screenshot(path=DOCS / f"images/{name}.png")
