"""A core's path is made of stages, and of the links between them.

Nothing between a core's intake and its exit ever stalls, so the link has no `ready`.
"""

from abc import abstractmethod
from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .registers import delay_flag


class Link(wiring.PureInterface):
    """`data` counts while `valid` is high. `last` is high only with a block's last valid beat."""

    data: Any
    """The data is a signal, or a view if its shape is a layout."""
    valid: Signal
    last: Signal


class Beats(wiring.Signature):
    """This is the signature of a `Link`."""

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"data": Out(shape), "valid": Out(1), "last": Out(1)})

    def create(self, *, path: Any = None, src_loc_at: int = 0) -> Link:
        return Link(self, path=path, src_loc_at=1 + src_loc_at)


class Span(Enum):
    """A span names the input beat and the output beat between which a latency is counted."""

    LAST_TO_LAST = (-1, -1)
    LAST_TO_FIRST = (-1, 0)
    FIRST_TO_FIRST = (0, 0)


class Stage(wiring.Component):
    """A stage is a component with links named `input` and `output`, and any other ports given.

    `latency` is the plan's figure for the stage, and the tests time every stage against it.
    """

    input: Link
    output: Link
    span = Span.LAST_TO_LAST

    def __init__(
        self, takes: ShapeLike, gives: ShapeLike, latency: int, **others: wiring.Member
    ) -> None:
        self.latency = latency
        super().__init__({"input": In(Beats(takes)), "output": Out(Beats(gives)), **others})

    @abstractmethod
    def elaborate(self, platform: Any) -> Module: ...

    def pass_flags(self, m: Module) -> None:
        """Delay the flags by the latency, in a stage that gives one beat for each that it takes."""
        valid = delay_flag(m, self.input.valid, self.latency)
        last = delay_flag(m, self.input.last, self.latency)
        m.d.comb += [self.output.valid.eq(valid), self.output.last.eq(last)]


class Recovered(NamedTuple):
    message: Link
    status: Link
    complete: Value
    """This pulses once a block's last message word and its status have both come."""
    released: Value | None = None
    """An iterative inner decoder pulses this when it has room for one more block."""


class Paths(NamedTuple):
    """A path adds its stages to a module, given the construction's plan and the intake's beats."""

    write: Callable[[Module, Any, Link], Link]
    """The write path returns the levels, without gaps."""
    read: Callable[[Module, Any, Link], Recovered]


def drive(m: Module, source: ValueLike, sink: ValueLike) -> None:
    """Connect two ports. Unlike `eq`, it neither pads nor cuts."""
    source, sink = Value.cast(source), Value.cast(sink)
    if len(source) != len(sink):
        raise wiring.ConnectionError(
            f"cannot drive the {len(sink)} bits of {sink!r} with the {len(source)} of {source!r}"
        )
    m.d.comb += sink.eq(source)


def feed(m: Module, source: Link, sink: Link) -> None:
    """Connect two links, whichever side of their components they are seen from."""
    drive(m, source.data, sink.data)
    m.d.comb += [sink.valid.eq(source.valid), sink.last.eq(source.last)]


def pulse(m: Module, link: Link, done: ValueLike) -> None:
    """Drive the flags of a link that has one beat a block."""
    m.d.comb += [link.valid.eq(done), link.last.eq(done)]


def delay_flags(m: Module, link: Link, valid: Value, last: Value, cycles: int) -> None:
    """Drive a link's flags, at least one cycle after these."""
    valid, last = delay_flag(m, valid, cycles - 1), delay_flag(m, last, cycles - 1)
    m.d.sync += [link.valid.eq(valid), link.last.eq(last)]


def without_spare_bits(beat: Value, spare: int, last: Value) -> Value:
    """Return a beat, with zeros for its top `spare` bits if it is a block's `last`."""
    return Cat(beat[:-spare], Mux(last, 0, beat[-spare:])) if spare else beat


def chain(m: Module, source: Link, **stages: Stage) -> Link:
    """Add the stages under their names, each fed by the one before, and return the last output."""
    for name, stage in stages.items():
        m.submodules[name] = stage
        feed(m, source, stage.input)
        source = stage.output
    return source
