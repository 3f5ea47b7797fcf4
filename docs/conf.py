"""Builds the manual as a searchable site, with a reference generated from the docstrings."""

import inspect
import shutil
from pathlib import Path
from types import ModuleType

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

import spanwood

project = "spanwood"
release = spanwood.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
html_theme = "furo"
html_show_copyright = False
default_role = "code"
highlight_language = "none"
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings give the types in words
autosummary_generate = False
numpydoc_show_class_members = False


def with_submodules(module: ModuleType) -> list[ModuleType]:
    inner = filter(inspect.ismodule, (getattr(module, name) for name in module.__all__))
    return [module, *(found for each in inner for found in with_submodules(each))]


MODULES = with_submodules(spanwood)


def public_objects(module: ModuleType) -> dict[str, object]:
    members = {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    return {name: member for name, member in members.items() if callable(member)}


def own_members(kind: type) -> list[str]:
    """The methods and properties that spanwood defines, without those of scikit-learn or tuple."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("spanwood")]
    return sorted(
        {
            name
            for base in ours
            for name, member in vars(base).items()
            if not name.startswith("_")
            and (inspect.isfunction(member) or isinstance(member, property))
            and not name.endswith("_request")
        }
        | {name for name in ("fit_predict", "fit_transform") if hasattr(kind, name)}
    )


def page(title: str, body: str) -> str:
    return f"{title}\n{'=' * len(title)}\n\n{body}\n"


def write_reference(app: Sphinx) -> None:
    """A page for each public name, and a table of them for each module."""
    folder = Path(app.srcdir, "api")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for module in MODULES:
        objects = public_objects(module)
        table = ".. autosummary::\n   :toctree:\n   :signatures: none\n\n"
        table += "".join(f"   {name.rpartition('.')[2]}\n" for name in objects)
        text = page(module.__name__, f".. automodule:: {module.__name__}\n\n{table}")
        (folder / f"module-{module.__name__}.rst").write_text(text, encoding="utf-8")
        for name, member in objects.items():
            body = f".. auto{'class' if inspect.isclass(member) else 'function'}:: {name}\n"
            for own in own_members(member) if inspect.isclass(member) else ():
                role = "property" if isinstance(getattr(member, own), property) else "method"
                body += f"\n   .. auto{role}:: {own}\n"
            title = name.rpartition(".")[2]
            (folder / f"{name}.rst").write_text(page(title, body), encoding="utf-8")


def link_public_names(app: Sphinx, doctree: nodes.document) -> None:
    """Turn `RobustLinkage` or `sw.plot.tree` into a link, so that pages can stay plain Markdown."""
    targets = {}
    for module in MODULES:
        for name, member in public_objects(module).items():
            path = name.removeprefix("spanwood.")
            targets[name] = targets[f"sw.{path}"] = name
            # A bare word such as `linkage` or `tree` may be a parameter or a method.
            if inspect.isclass(member) or (module is spanwood and "_" in path):
                targets.setdefault(name.rpartition(".")[2], name)  # the main module's comes first
    for literal in list(doctree.findall(nodes.literal)):
        target = targets.get(literal.astext())
        if target and not isinstance(literal.parent, nodes.reference | nodes.inline | pending_xref):
            link = pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            literal.replace_self(link)
            link += literal


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_reference)
    app.connect("doctree-read", link_public_names)
