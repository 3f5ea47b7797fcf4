"""Every public name says what it takes and returns, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import spanwood as sw


def with_submodules(module):
    inner = filter(inspect.ismodule, (getattr(module, name) for name in module.__all__))
    return [module, *(found for each in inner for found in with_submodules(each))]


PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in with_submodules(sw)
    for name in module.__all__
    if callable(getattr(module, name))
}


def sections(member):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(member.__doc__ or ""), flags=re.M)
    return dict(zip(["Summary", *parts[1::2]], parts[::2], strict=True))


def listed(section):
    """The names in a section such as Parameters, where one entry may name several."""
    heads = re.findall(r"^(\S.*?)(?: :.*)?$", section, re.M)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def members(kind):
    """The public methods and properties that spanwood defines for a class."""
    ours = [base for base in inspect.getmro(kind) if base.__module__.startswith("spanwood")]
    return {
        name: member
        for base in reversed(ours)
        for name, member in vars(base).items()
        if inspect.isfunction(member) or isinstance(member, property)
        if not name.startswith("_") and not name.endswith("_request")
    }


def faults(member):
    found = sections(member)
    if not found["Summary"].strip():
        yield "no summary"
    if isinstance(member, property):
        return
    fields = getattr(member, "_fields", None) or getattr(member, "__dataclass_fields__", None)
    function = member.__init__ if inspect.isclass(member) else member
    if fields:
        names = {name for name in fields if not name.startswith("_")}
        yield from (f"no attribute {n}" for n in names - listed(found.get("Attributes", "")))
    elif inspect.isfunction(function):
        names = set(inspect.signature(function).parameters) - {"self"}
        given = listed(found.get("Parameters", ""))
        yield from (f"no parameter {name}" for name in names - given)
        yield from (f"unknown parameter {name}" for name in given - names)
        if function.__annotations__.get("return") not in (None, "None") and "Returns" not in found:
            yield "no Returns"


@pytest.mark.parametrize("name", PUBLIC)
def test_parameters_and_results_are_described(name):
    parts = {name: PUBLIC[name], **(members(PUBLIC[name]) if inspect.isclass(PUBLIC[name]) else {})}
    assert [f"{part}: {fault}" for part, member in parts.items() for fault in faults(member)] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_examples_print_what_they_say(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = PUBLIC[name]
    assert ">>>" in sections(public).get("Examples", "")
    for member in (public, *(members(public).values() if inspect.isclass(public) else ())):
        example = doctest.DocTestParser().get_doctest(member.__doc__ or "", {}, name, None, None)
        report = []
        failed, _ = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
        assert not failed, "".join(report)


def test_a_missing_description_is_noticed():
    def scale(x, factor) -> float:
        """Multiply.

        Parameters
        ----------
        x, by : float
        """

    assert set(faults(scale)) == {"no parameter factor", "unknown parameter by", "no Returns"}
