"""A module's comment is its component's docstring and latency, so that each is stated once."""

import inspect
import operator
import re
import textwrap
import unicodedata
from contextlib import suppress
from typing import Any

WIDTH = 96
SECTION = re.compile(r"^(?=Ports\b)|(?<!, )(?=\b(?:Latency|Throughput)\b)", re.MULTILINE)
NAME = re.compile(r"(?<![Ww]ith )`([\w.]+)`")
"""A name in a docstring may stand for a number, unless it is a condition: with `name`."""
CONDITION = re.compile(r"With(out)? `([\w.]+)`, (.)")
"""A paragraph that opens so is written only for the components of which it is true."""
DIRECTIVE = re.compile(r" (?=verilator|synthesis|synopsys|pragma|cadence|altera)", re.IGNORECASE)
"""Tools read a comment that begins with one of these words as an order."""
SPANS = {
    "LAST_TO_LAST": ", from a block's last beat in to its last beat out",
    "LAST_TO_FIRST": ", from a block's last beat in to its first beat out",
    "FIRST_TO_FIRST": ", from a block's first beat in to its first beat out",
}
SYMBOLS = {"−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
SYMBOLS |= {
    "→": "->",
    "←": "<-",
    "λ": "lambda",
    "Λ": "Lambda",
    "Σ": "sum ",
    "⊕": "^",
    "…": "...",
    "’": "'",
    "⌈": "ceil(",
    "⌊": "floor(",
    "⌉": ")",
    "⌋": ")",
}


def summary(component: Any) -> list[str]:
    """Return the first sentence of a component's description, as a comment."""
    paragraphs = _paragraphs(component)
    first = re.split(r"(?<=\.) ", paragraphs[0])[0] if paragraphs else ""
    return comment(_with_figures(component, first))


def description(component: Any, ports: bool = True) -> list[str]:
    """Return all that a component says of itself as a comment, with figures for Python's names."""
    paragraphs = [text for text in _paragraphs(component) if ports or not text.startswith("Ports")]
    paragraphs = list(filter(None, (_if_it_holds(component, text) for text in paragraphs)))
    if isinstance(getattr(component, "latency", None), int):
        paragraphs = _with_latency(component, paragraphs)
    lines: list[str] = []
    for text in paragraphs:
        text = _with_figures(component, text)
        lines += ["//"] * bool(lines and not text.startswith("Throughput")) + comment(text)
    return lines


def comment(text: str) -> list[str]:
    """Return a paragraph as lines of ASCII. A formula or a listing keeps its own lines."""
    text = "".join(map(_ascii, text.replace("`", "")))
    if "\n" in text:
        return [f"// {line}".rstrip() for line in text.splitlines()]
    lines = textwrap.wrap(DIRECTIVE.sub("\0", text), WIDTH, break_on_hyphens=False)
    return ["// " + line.replace("\0", " ") for line in lines]


def _paragraphs(component: Any) -> list[str]:
    """A component whose ports, latency and throughput are its base's takes the base's text."""
    if component is None:
        return []
    own, *bases = (
        _sections(kind.__doc__ or "")
        for kind in type(component).__mro__
        if not kind.__module__.startswith(("amaranth", "builtins", "abc"))
        or kind is type(component)
    )
    for index, text in enumerate(own):
        if text.startswith("Ports, latency and throughput"):
            inherited = next((base for base in bases if any(map(SECTION.match, base))), [])
            return [*own[:index], *filter(SECTION.match, inherited)]
    return own


def _sections(docstring: str) -> list[str]:
    sections = []
    for paragraph in inspect.cleandoc(docstring).split("\n\n"):
        if paragraph.startswith(" "):
            sections.append(paragraph.rstrip() + "\n")
        else:
            sections += (" ".join(part.split()) for part in SECTION.split(paragraph))
    return [section for section in sections if section]


def _if_it_holds(component: Any, paragraph: str) -> str:
    if found := CONDITION.match(paragraph):
        with suppress(AttributeError):
            holds = bool(operator.attrgetter(found[2])(component)) != bool(found[1])
            return (found[3].upper() + paragraph[found.end() :]) * holds
    return paragraph


def _with_latency(component: Any, paragraphs: list[str]) -> list[str]:
    """State the latency as a figure, unless the docstring's own sentence has it."""
    if any(text.startswith("Latency: `latency` ") for text in paragraphs):
        return paragraphs
    span = SPANS.get(getattr(getattr(component, "span", None), "name", ""), "")
    rest = [text for text in paragraphs if not text.startswith("Latency")]
    rates = [text for text in rest if text.startswith("Throughput")]
    rest = [text for text in rest if text not in rates]
    return [*rest, f"Latency: {component.latency} cycles{span}.", *rates]


def _with_figures(component: Any, text: str) -> str:
    text = NAME.sub(lambda name: _figure(component, name), text)
    if terms := re.fullmatch(r"Latency: ([\d +]+)\.", text):
        text = f"Latency: {sum(map(int, terms[1].split('+')))} cycles."
    return re.sub(r"(?<![\d,])\b1 (cycle|cell|beat|word|bit)s\b", r"1 \1", text)


def _figure(component: Any, name: re.Match[str]) -> str:
    """Return the number that an attribute of the component, or a constant of its module, holds."""
    for owner in component, inspect.getmodule(type(component)):
        with suppress(AttributeError):
            if type(value := operator.attrgetter(name[1])(owner)) is int:
                return str(value)
    return name[0]


def _ascii(character: str) -> str:
    if character.isascii() or character in SYMBOLS:
        return SYMBOLS.get(character, character)
    name = unicodedata.name(character, "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return ("^" if name.startswith("SUPERSCRIPT") else "") + (plain or "?")
