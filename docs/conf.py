"""The manual's site. scripts/checks/build_docs.sh builds it."""

import inspect
import re
import sys
from pathlib import Path

from sphinx.application import Sphinx

import patternind

sys.path.insert(0, str(Path(__file__).parent))

project = "patternind"
release = patternind.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pictures"]
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only: quotes often mark Python strings
highlight_language = "text"

# A name in single backticks in a docstring must be in the reference, or else be a parameter or
# belong to another library.
default_role = "py:obj"
nitpicky = True
nitpick_ignore = {
    ("py:obj", parameter)
    for name in patternind.__all__
    for parameter in inspect.signature(getattr(patternind, name)).parameters
}
nitpick_ignore_regex = [("py:.*", r"(numpy|pandas|scipy|statsmodels)\..*|ndarray|callables")]

autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_class_signature = "separated"
autodoc_default_options = {"members": True, "exclude-members": "__init__, __new__"}
add_module_names = False
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"patternind {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_search_scorer = str(Path(__file__).with_name("search_scorer.js"))
html_copy_source = False
html_show_copyright = False

_CONTENTS = ("index", "internals/README")
_SECTION = re.compile(r"^## (.+)$", re.MULTILINE)
_LISTED = re.compile(r"^\| \[(.+?)\]\(([\w/-]+)\.md\) \|", re.MULTILINE)


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the sidebar from the tables of contents, which can so stay plain Markdown."""
    if page not in _CONTENTS:
        return
    parts = ["", *_SECTION.split(source[0])]
    trees = ""
    for caption, text in zip(parts[::2], parts[1::2], strict=True):
        entries = "".join(f"{title} <{target}>\n" for title, target in _LISTED.findall(text))
        if entries:
            options = ":hidden:\n" + (f":caption: {caption}\n" if caption else "")
            trees += f"```{{toctree}}\n{options}\n{entries}```\n\n"
    # Before the first section, or the pages would count as parts of the last.
    source[0] = source[0].replace("\n## ", f"\n{trees}## ", 1)


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
