"""The page in a real Chromium. Every test also fails on a console error or a request."""

import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs

import spanwood as sw
from samples import customers, topics_with_texts

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
pytestmark = [pytest.mark.browser, pytest.mark.slow]

CARDS = ".layer:not([hidden]) .card:not([hidden])"
MARKED = "map.data.slice(1).flatMap((trace) => trace.customdata)"
MARKUP = "</script><img src=x onerror=alert(1)><b>&amp;\"' <!--{{7*7}}"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def show(browser, tmp_path):
    faults, contexts = [], []

    def open_page(report, *, in_notebook=False, before="", **options):
        path = tmp_path / "report.html"
        if in_notebook:
            path.write_text(f"<meta charset=utf-8>{report._repr_html_()}", encoding="utf-8")
        else:
            report.save(path)
        options = {"viewport": {"width": 1300, "height": 1400}} | options
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.add_init_script(before)
        page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
        page.on("request", lambda asked: asked.url != path.as_uri() and faults.append(asked.url))
        page.goto(path.as_uri())
        (page.frames[-1]).wait_for_selector("body[data-ready]", timeout=90_000)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="module")
def topics():
    X, texts, _ = topics_with_texts()
    model = sw.RobustLinkage().fit(X)
    return sw.report(model, X, texts), model.labels_, texts


def pixel_of(page, row):
    return page.evaluate(
        """(row) => {
          const box = map.getBoundingClientRect(), { xaxis, yaxis } = map._fullLayout;
          const [left, top] = [box.left + margin.l, box.top + margin.t];
          return [left + xaxis.l2p(xs[row]), top + yaxis.l2p(ys[row])];
        }""",
        row,
    )


def point_at_a_row(page):
    """The lowest on the map, which no name covers. Gives the row that the tip shows."""
    x, y = pixel_of(page, page.evaluate("ys.indexOf(Math.min(...ys.filter((y) => y !== null)))"))
    page.mouse.move(x, y + 1)
    page.wait_for_timeout(100)  # Plotly ignores moves in quick succession
    page.mouse.move(x, y)
    expect(page.locator("#tip")).to_be_visible()
    return int(page.inner_text("#tip small").removeprefix("row ").replace(",", ""))


def assert_marked(page, rows):
    page.wait_for_function(f"() => {MARKED}.length === {len(rows)}")
    assert sorted(page.evaluate(MARKED)) == list(rows)


def assert_chosen(page, report, labels, label):
    assert_marked(page, np.flatnonzero(labels == label))
    expect(page.locator(".card.chosen[open] .name")).to_contain_text(report.names[label])
    keys = page.eval_on_selector_all(".chip", "(chips) => chips.map((chip) => chip.dataset.key)")
    own = page.get_attribute(".card.chosen", "data-key")
    assert page.locator(".chip.chosen").count() == keys.count(own) > 0


def test_hovering_shows_the_row_and_clicking_chooses_its_cluster(show, topics):
    report, labels, texts = topics
    page = show(report)
    row = point_at_a_row(page)
    assert page.inner_text("#tip p") == texts[row]
    assert page.inner_text("#tip strong") == report.names[labels[row]]
    page.mouse.down()
    page.mouse.up()
    assert_chosen(page, report, labels, labels[row])


def test_choosing_a_cluster_anywhere_marks_it_everywhere(show, topics):
    report, labels, _ = topics
    page = show(report)
    page.locator(f"{CARDS} > summary").nth(2).click()
    assert_chosen(page, report, labels, 2)
    page.locator(".largest .chip").nth(1).click()
    assert_chosen(page, report, labels, 1)
    page.locator(".annotation-text-g", has_text="3 · ").click()
    assert_chosen(page, report, labels, 3)
    page.get_by_text("Show all").click()
    assert_marked(page, range(len(labels)))
    expect(page.locator(".chosen")).to_have_count(0)


def test_search_marks_rows_and_narrows_the_list(show, topics):
    report, labels, texts = topics
    page = show(report)
    page.fill("#search", "REFUND please")
    rows = [row for row, text in enumerate(texts) if "refund" in text and "please" in text]
    assert_marked(page, rows)
    expect(page.locator("#status")).to_have_text(f"Found {len(rows)} rows in 1 cluster.")
    expect(page.locator(CARDS)).to_have_count(1)
    page.fill("#search", "(zebra")
    expect(page.locator("#status")).to_have_text("No row matches.")
    page.fill("#search", "row 17")
    assert_marked(page, [17])
    page.fill("#search", "")
    assert_marked(page, range(len(labels)))


def test_zoom_and_layers(show, topics):
    page, width = show(topics[0]), "ranges()[0][1] - ranges()[0][0]"
    first = page.evaluate(width)
    page.get_by_label("Zoom in").click()
    assert page.evaluate(width) == pytest.approx(first / 2, 0.01)
    page.click("#reset")
    page.hover("#map")
    page.mouse.wheel(0, -300)
    page.wait_for_function(f"() => {width} < {0.99 * first}")
    page.get_by_label("Level of detail").press("End")
    expect(page.locator(CARDS)).to_have_count(page.evaluate("data.layers.at(-1).labels.length"))
    assert page.locator(CARDS).count() > len(topics[0].names)


@pytest.mark.parametrize("has_webgl", [True, False])
def test_many_places_in_batches(show, has_webgl):
    X = make_blobs(3300, centers=[[50, 179], [60, 160], [40, 170]], random_state=0)[0]
    X[:, 1] = (X[:, 1] + 180) % 360 - 180
    X[5] = np.nan
    model = sw.HDBSCAN(50, metric="haversine", haversine_units="degrees").fit(X[:3000])
    without = "HTMLCanvasElement.prototype.getContext = () => null"
    page = show(sw.report(model.partial_fit(X[3000:]), X), before="" if has_webgl else without)
    assert page.evaluate("traceType") == ("scattergl" if has_webgl else "scatter")
    assert X[point_at_a_row(page), 0] < np.nanmin(X[:, 0]) + 1
    page.check("#latest")
    assert_marked(page, range(3000, 3300))


def test_without_raw_values_names_are_searched_and_dots_have_no_numbers(show, topics):
    X, labels = topics_with_texts()[0], topics[1]
    page = show(sw.report(labels, X, names=topics[0].names, raw_values=False))
    page.fill("#search", "refund")
    expect(page.locator("#status")).to_have_text("Found 60 rows in 1 cluster.")
    page.mouse.move(*pixel_of(page, 0))
    expect(page.locator("#tip strong")).to_be_visible()
    expect(page.locator("#tip small")).to_be_empty()


def test_dates_are_an_axis(show):
    table = pd.DataFrame({"day": pd.date_range("2021", periods=60), "sales": np.arange(60) // 30})
    page = show(sw.report(table.sales, table))
    page.get_by_label("Zoom out").click()
    expect(page.locator(".xtick").first).to_contain_text("202")
    expect(page.locator(".annotation")).to_have_count(2)


def test_users_text_stays_text(show):
    table = customers()[["spend", "visits"]].rename(columns={"spend": MARKUP})
    model = sw.Segmenter(2).fit(table).rename({0: MARKUP, 1: "<i>x</i>"})
    page = show(sw.report(model, table, [MARKUP] * len(table), title=MARKUP))
    assert page.title() == page.inner_text("h1") == MARKUP
    assert page.locator(".name bdi").first.inner_text() == MARKUP
    expect(page.locator(".xtitle")).to_have_text(MARKUP)
    expect(page.locator(".annotation-text", has_text="<i>x</i>")).to_have_count(1)
    point_at_a_row(page)
    assert page.locator("#tip p").first.inner_text() == MARKUP
    assert page.locator("img").count() == 0


def test_the_sql_is_copied_for_the_chosen_database(show):
    table = customers()
    model = sw.Segmenter(2).fit(table, outcome="left")
    page = show(sw.report(model, table), permissions=["clipboard-read"])
    page.get_by_label("Database").select_option("MySQL")
    page.click(".copy")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied == model.to_sql(dialect="mysql", table="your_table")


def test_it_fits_a_phone_and_unfolds_on_paper(show):
    table = customers().rename(columns={"spend": "a_very_long_name_" * 5})
    report = sw.report(sw.Segmenter(2).fit(table, outcome="left"), table)
    page = show(report, viewport={"width": 360, "height": 700}, has_touch=True)
    page.locator(f"{CARDS} > summary").first.tap()
    expect(page.locator(".card[open]")).to_have_count(1)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.locator(".card[open]")).to_have_count(2)
    expect(page.locator("#search")).to_be_hidden()


def test_a_notebook_shows_it_in_a_frame(show, topics):
    frame = show(topics[0], in_notebook=True).frames[-1]
    frame.locator(f"{CARDS} > summary").first.click()
    assert_marked(frame, np.flatnonzero(topics[1] == 0))
