"""Gates become expressions in which no operand is extended or cut implicitly."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .netlist import REGISTER, Node

PREFIXES = {"~": "~", "negate": "-", "any": "|", "all": "&", "parity": "^"}
CHAINS = ("&", "|", "^", "+")
"""A chain of one of these operators needs no brackets."""
LARGEST_DECIMAL = 1 << 16
ROLES = {
    REGISTER: "reg",
    "~": "inverse",
    "negate": "negative",
    "any": "any",
    "all": "all",
    "parity": "parity",
    "&": "and",
    "|": "or",
    "^": "xor",
    "+": "sum",
    "-": "difference",
    "*": "product",
    "/": "quotient",
    "%": "remainder",
    "==": "equal",
    "!=": "unequal",
    **dict.fromkeys(["?", "select"], "choice"),
    **dict.fromkeys(["<<", ">>", ">>>"], "shifted"),
    **dict.fromkeys(["<", "<=", "signed <", "signed <="], "less"),
    **dict.fromkeys([">", ">=", "signed >", "signed >="], "more"),
}
"""A node with no name of its own is named after what it feeds, and this word for its kind."""


class Term(NamedTuple):
    text: str
    operator: str = ""
    """This is the outermost operator, if the term has one outside all brackets."""

    def operand(self, *bare: str) -> str:
        """Return the text in brackets, unless it needs none beside any operator or is `bare`."""
        return self.text if self.operator in ("", *bare) else f"({self.text})"


def expression(gate: Node, read: Callable[[Sequence[int]], Term]) -> Term:
    kind = gate.kind
    if kind == "select":
        return _one_hot_select(gate, read)
    a, *others = map(read, gate.operands)
    if kind in PREFIXES:
        return Term(PREFIXES[kind] + a.operand(), kind)
    if kind == "?":
        then, otherwise = others
        return Term(f"{a.operand('~')} ? {then.operand('~')} : {otherwise.operand('~', '?')}", kind)
    (b,) = others
    if kind.startswith("signed"):
        return Term(f"$signed({a.text}) {kind.split()[1]} $signed({b.text})", kind)
    if kind == ">>>":
        return Term(f"$signed({a.text}) >>> {b.operand()}", kind)
    left = a.operand("~", kind) if kind in CHAINS else a.operand("~")
    return Term(f"{left} {kind} {b.operand('~')}", kind)


def _one_hot_select(gate: Node, read: Callable[[Sequence[int]], Term]) -> Term:
    selects, default, *choices = gate.operands
    width = len(default)
    terms = [
        f"({read([select] * width).operand('~')} & {read(choice).operand('~')})"
        for select, choice in zip(selects, choices)
        if any(choice)
    ]
    if any(default):
        none = f"~|{read(selects).operand()}"
        terms.append(f"({{{width}{{{none}}}}} & {read(default).operand('~')})")
    return Term(" | ".join(terms), "|") if terms else constant(0, width)


def concatenation(terms: Sequence[Term]) -> Term:
    return terms[0] if len(terms) == 1 else Term(f"{{{', '.join(t.text for t in terms)}}}")


def constant(value: int, width: int) -> Term:
    if width == 1:
        return Term(f"1'b{value}")
    return Term(f"{width}'d{value}" if value < LARGEST_DECIMAL else f"{width}'h{value:x}")
