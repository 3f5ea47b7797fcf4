"""The shape of the project: what includes what, what is public, and what the package carries."""

import inspect
import re
from pathlib import Path

import pytest

import spanwood as sw

ROOT = Path(__file__).parents[3]
ENGINE = ROOT / "cpp/include/spanwood"
LAYERS = "core space neighbours mst density hierarchy stats centroid graph robust tree".split()  # noqa: SIM905
MODULES = [sw, sw.contingency, sw.datasets, sw.distributed, sw.metrics, sw.plot, sw.stats]
MODULES += [sw.hdbscan, sw.hdbscan.plots, sw.hdbscan.prediction, sw.hdbscan.validity]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_includes_only_those_before_it(layer):
    files = [path.read_text(encoding="utf-8") for path in (ENGINE / layer).rglob("*.*")]
    text = "".join(file for file in files if file.count("\n") > 1)  # one line is a forwarder
    assert set(re.findall(r'"spanwood/(\w+)/', text)) <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_the_package_carries_the_headers_and_its_types():
    carried = Path(sw.get_include(), "spanwood")
    assert {p.relative_to(carried) for p in carried.rglob("*.*")} == {
        p.relative_to(ENGINE) for p in ENGINE.rglob("*.*")
    }
    assert Path(sw.__file__).with_name("py.typed").exists()


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_public_names_are_listed_and_in_the_reference(module):
    names = {name for name in vars(module) if not name.startswith("_")} - {"include"}
    assert names == set(module.__all__) - {"__version__"}
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in names if not re.search(rf"`(\w+\.)?{name}\b", reference)] == []


def interface():
    """A line for each public name and argument, with its position and default."""
    lines = set()

    def note(name, value):
        lines.add(name)
        if inspect.isfunction(value):
            for place, p in enumerate(inspect.signature(value).parameters.values()):
                position = f" at {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else ""
                lines.add(
                    f"{name}({p.name}{'' if p.default is p.empty else f'={p.default!r}'}){position}"
                )

    for module in MODULES:
        for name in module.__all__:
            note(full := f"{module.__name__}.{name}", value := getattr(module, name))
            for base in getattr(value, "__mro__", ())[::-1]:
                members = vars(base) if base.__module__.startswith("spanwood") else {}
                for member in members:
                    if (member == "__init__" or not member.startswith("_")) and not member.endswith(
                        "_request"
                    ):
                        note(f"{full}.{member}", inspect.getattr_static(value, member))
    return {line for line in lines if "(self)" not in line and not re.search(r"__init__\(_", line)}


def test_the_released_interface_is_kept():
    """Add new lines to the file as the interface grows; never take one away."""
    released = set((ROOT / "tests/python/interface.txt").read_text(encoding="utf-8").splitlines())
    assert released - interface() == set()
    assert interface() - released == set()
