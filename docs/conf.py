"""Sphinx builds the site from the checkout's Markdown pages and the package's docstrings."""

import re
import shutil
from importlib import metadata
from pathlib import Path

from sphinx.application import Sphinx

project = "rmhdl"
release = metadata.version(project)
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/guide/*.md", "docs/examples/*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc"]

myst_heading_anchors = 4
nb_execution_mode = "off"  # A test runs the notebook, and the site shows its saved output.
default_role = "literal"  # The docstrings quote code as Markdown does.
autoclass_content = "both"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
add_module_names = False

html_theme = "furo"
html_title = f"rmhdl {release}"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = html_show_sourcelink = False


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the sidebar from the README's table of pages. A page that it lacks is an error."""
    if page != root_doc:
        return
    for purpose, links in re.findall(
        r"^\| (.*?) \| (\[.*) \|$", source[0].split("## Docs")[1], re.M
    ):
        pages = (f"{title} <{path}>" for title, path in re.findall(r"\[(.*?)\]\((.*?)\)", links))
        caption = f":caption: To {purpose}"
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", caption, "", *pages, "```", ""])


def list_ports(
    app: Sphinx, kind: str, name: str, item: object, _: object, lines: list[str]
) -> None:
    """Turn the indented ports of a component's docstring into a list."""
    text = re.sub(r"\n {8}", " ", "\n".join(lines))
    text = re.sub(r"\n {4}(.*)", r"\n\n- \1\n", text)
    lines[:] = re.sub(r"\n(?=Throughput:)", "\n\n", text).split("\n")


def add_index(app: Sphinx, failure: Exception | None) -> None:
    if not failure:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", list_ports)
    app.connect("build-finished", add_index)
