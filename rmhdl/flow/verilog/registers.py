"""Registers are written as the design states them, with `if` and `case`."""

from collections.abc import Iterable, Iterator

from .logic import constant
from .macros import NO_INITIAL_MACRO, indented
from .netlist import Assign, Body, Case, Clock, If, Register
from .nets import Nets

LONGEST_SHARED_LINE = 94


def always(clock: Clock, nets: Nets) -> str:
    return f"always @({'posedge' if clock.rising else 'negedge'} {nets.read(clock.net)})"


def initial(register: Register, nets: Nets) -> str:
    value = nets.read([register.initial[net] for net in register.bits])
    return f"initial {nets.read(register.bits)} = {value};"


def at_power_up(lines: Iterable[str]) -> list[str]:
    """Initial values keep X out of a simulation. No core needs them."""
    body = indented(lines)
    return [f"`ifndef {NO_INITIAL_MACRO}", *body, "`endif"] if body else []


def process(clock: Clock, body: Body, nets: Nets) -> list[str]:
    return _under(always(clock, nets), body, nets)


def by_priority(body: Body, width: int) -> Body:
    """A last `if` that sets the whole register overrides all before it, so it reads best first."""
    if not body or not isinstance(last := body[-1], If):
        return body
    then, otherwise = by_priority(last.then, width), by_priority(last.otherwise, width)
    if not otherwise and any(isinstance(s, Assign) and len(s.places) == width for s in then):
        return [If(last.test, then, by_priority(body[:-1], width))]
    return [*body[:-1], If(last.test, then, otherwise)]


def _under(head: str, body: Body, nets: Nets, closed: bool = False) -> list[str]:
    """Write a body under its heading. A `closed` one must not catch the `else` that follows it."""
    lines = list(_statements(body, nets))
    simple = len(body) == 1 and isinstance(body[0], Assign)
    if not body or (simple and len(head) + len(lines[0]) < LONGEST_SHARED_LINE):
        return [f"{head} {lines[0] if lines else ';'}"]
    if simple or (len(body) == 1 and not closed):
        return [head, *indented(lines)]
    return [f"{head} begin", *indented(lines), "end"]


def _statements(body: Body, nets: Nets) -> Iterator[str]:
    for statement in body:
        if isinstance(statement, Assign):
            yield f"{nets.read(statement.places)} <= {nets.read(statement.value)};"
        elif isinstance(statement, Case):
            yield from _case(statement, nets)
        else:
            yield from _if("if", statement, nets)


def _if(word: str, statement: If, nets: Nets) -> Iterator[str]:
    yield from _under(f"{word} ({nets.read(statement.test)})", statement.then, nets, closed=True)
    rest = statement.otherwise
    if len(rest) == 1 and isinstance(rest[0], If):
        yield from _if("else if", rest[0], nets)
    elif rest:
        yield from _under("else", rest, nets)


def _case(statement: Case, nets: Nets) -> Iterator[str]:
    yield f"case ({nets.read(statement.test)})"
    for values, arm in statement.arms:
        labels = ", ".join(constant(value, len(statement.test)).text for value in values)
        yield from indented(_under(f"{labels}:", arm, nets))
    yield from indented(_under("default:", statement.otherwise, nets))
    yield "endcase"
