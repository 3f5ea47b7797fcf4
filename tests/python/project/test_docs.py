"""Runs every example in the manual."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "script", sorted((ROOT / "docs/examples").glob("*.py")), ids=lambda p: p.name
)
def test_example_script_leaves_output(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or list(tmp_path.iterdir())


@pytest.mark.parametrize("page", [p for p in PAGES if python_blocks(p)], ids=lambda p: p.name)
def test_page_prints_what_it_says(page, tmp_path, monkeypatch, capsys, request):
    """A page's blocks run as one program. Comments that start with `#>` are its output."""
    monkeypatch.chdir(tmp_path)
    code = "\n".join(python_blocks(page))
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
