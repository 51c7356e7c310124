"""Each figure in the README's prose is held to its source. The benchmark fills its tables."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text("utf-8")
NUMBERS = r"\d+\.\d+(?:e-\d+|%)?|\de-\d+|\d+,\d{3}|\d+(?= bits| wrong)"
FIGURE = re.compile(rf"(?<![\w.,-])(?:{NUMBERS})(?![\w,]\d)")


def unsourced(readme):
    """The figures in a section's prose that stand on no page that the section links to."""
    missing = []
    for section in re.sub(r"^```.*?^```", "", readme, flags=re.M | re.S).split("\n## ")[1:]:
        pages = re.findall(r"\]\((docs/\w+\.md)", section)
        sources = " ".join((ROOT / page).read_text("utf-8") for page in pages)
        prose = re.sub(r"^\|.*|\(https.*?\)|arXiv:\S*", "", section, flags=re.M)
        missing += [figure for figure in FIGURE.findall(prose) if figure not in sources]
    return missing


def test_every_other_figure_stands_on_a_page_that_its_section_links_to():
    assert unsourced(README) == []


@pytest.mark.parametrize(("true", "stale"), [("1.4%", "0.7%"), ("248 bits", "263 bits")])
def test_a_stale_figure_is_noticed(true, stale):
    assert unsourced(README.replace(true, stale)) == [stale.removesuffix(" bits")]
