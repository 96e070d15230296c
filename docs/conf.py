"""Builds the manual as a site: `make docs`. The reference comes from the docstrings."""

import inspect
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.util.inspect import TypeAliasForwardRef

import stepsurf

project = "stepsurf"
release = stepsurf.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = f"stepsurf {release}"
html_show_copyright = False
myst_heading_anchors = 3
smartquotes = False  # readers copy the quoted names of options
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_type_aliases = {name: name for name in stepsurf.typing.__all__}
napoleon_use_ivar = True
napoleon_use_rtype = False
# Inside a union, Sphinx prints its own wrapper round an alias's name.
TypeAliasForwardRef.__repr__ = lambda alias: alias.name

# Users receive these and do not make them, so their constructors are not shown.
RESULTS = {"Expansion", "Expansions", "PointRecognition", "Real", "Recognition", "Recognitions"}
RESULTS |= {"Segmentation", "Stop", "Surface", "Volume", "Windows"}
NAMES = [*sorted(set(stepsurf.__all__) - {"plot"}, key=str.lower), "plot.draw", "plot.save"]


def reference_page(name):
    value = getattr(stepsurf, name, None)
    lines = [name, "=" * len(name), "", ".. currentmodule:: stepsurf", ""]
    if not inspect.isclass(value):
        return [*lines, f".. autofunction:: stepsurf.{name}"]
    lines += [f".. autoclass:: {name}", "   :members:", "   :special-members: __call__"]
    if issubclass(value, stepsurf.Surface | stepsurf.Patches | stepsurf.Surfaces | tuple):
        lines.append("   :inherited-members: Sequence, tuple")
    # The class's own docstring describes its fields.
    fields = value._fields if issubclass(value, tuple) else getattr(value, "__members__", ())
    return [*lines, f"   :exclude-members: {', '.join(['__init__', *fields])}"]


def write_reference(app):
    folder = Path(app.srcdir, "reference")
    folder.mkdir(exist_ok=True)
    for stale in folder.iterdir():
        stale.unlink()
    pages = {name: reference_page(name) for name in NAMES}
    pages["typing"] = ["typing", "======", "", ".. automodule:: stepsurf.typing"]
    pages["index"] = ["Reference", "=========", "", ".. toctree::", "   :maxdepth: 1", ""]
    pages["index"] += [f"   {name}" for name in (*NAMES, "typing")]
    for name, lines in pages.items():
        (folder / f"{name}.rst").write_text("\n".join(lines) + "\n", "utf-8")


def hide_constructors(app, what, name, value, options, signature, returns):
    if what == "class" and value.__name__ in RESULTS:
        return "", None
    return None


def link_public_names(app, tree):
    """The pages write `FaceSet` as plain Markdown, and on the site that becomes a link."""
    for code in list(tree.findall(nodes.literal)):
        name = code.astext().partition("(")[0]
        is_plain = not isinstance(
            code.parent, addnodes.pending_xref | nodes.reference | nodes.title
        )
        if is_plain and (name in NAMES or name.partition(".")[0] in NAMES):
            target = {"refdomain": "py", "reftype": "obj", "reftarget": f"stepsurf.{name}"}
            code.replace_self(addnodes.pending_xref("", code.deepcopy(), **target))


def setup(app):
    app.connect("builder-inited", write_reference)
    app.connect("autodoc-process-signature", hide_constructors)
    app.connect("doctree-read", link_public_names)
