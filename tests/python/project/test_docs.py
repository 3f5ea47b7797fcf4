"""Runs every example in the manual."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_A_MODEL = "<!-- needs a model -->\n"


def python_blocks(page, *, with_model=False):
    pattern = rf"^({NEEDS_A_MODEL})?```python\n(.*?)^```"
    found = re.findall(pattern, page.read_text(encoding="utf-8"), re.M | re.S)
    return [block for marker, block in found if with_model or not marker]


@pytest.mark.parametrize(
    "script", sorted((ROOT / "docs/examples").glob("*.py")), ids=lambda p: p.name
)
def test_example_script_leaves_output(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("page", "with_model"),
    [pytest.param(page, False, id=page.name) for page in PAGES if python_blocks(page)]
    + [
        pytest.param(page, True, id=f"{page.name} with a model", marks=pytest.mark.model)
        for page in PAGES
        if NEEDS_A_MODEL in page.read_text(encoding="utf-8")
    ],
)
def test_page_prints_what_it_says(page, with_model, tmp_path, monkeypatch, capsys, request):
    """A page's blocks run as one program. Comments that start with `#>` are its output."""
    monkeypatch.chdir(tmp_path)
    code = "\n".join(python_blocks(page, with_model=with_model))
    if "texts.txt" in code:
        texts = runpy.run_path(str(ROOT / "docs/examples/quickstart.py"))["help_pages"]()
        Path("texts.txt").write_text("\n".join(texts), encoding="utf-8")
    for name in set(re.findall(r'read_csv\("(.+?)"', code)):
        shutil.copy(request.getfixturevalue("data_dir") / "raw" / name, name)
    exec(compile(code, str(page), "exec"), {"__name__": "__main__"})
    promised = re.findall(r"# ?> ?(.*)$", code, re.M)
    assert [line.rstrip() for line in capsys.readouterr().out.splitlines()] == promised


def test_cpp_in_the_manual_is_quoted_from_the_compiled_example():
    sources = (ROOT / "docs/examples/cpp").glob("*.cpp")
    compiled = "".join("".join(path.read_text(encoding="utf-8").split()) for path in sources)
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    lines = "".join(re.findall(r"^```cpp\n(.*?)^```", text, re.M | re.S)).splitlines()
    assert lines
    assert [line for line in lines if "".join(line.split()) not in compiled] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", ["README.md", "docs/cpp.md", "docs/installing.md"])
def test_the_compilers_come_with_their_standard_library(page):
    assert re.search(r"Clang 14\+[^.]*libstdc\+\+", (ROOT / page).read_text(encoding="utf-8"))
