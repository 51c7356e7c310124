"""Faults to plant in the cores. Each is a context in which the cores are built wrong."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import wraps
from typing import Any
from unittest.mock import patch

from amaranth import Const, Module, Signal, Value

from rmhdl.hdl.inner.bch.search import ChienSearch
from rmhdl.hdl.paper import comparators
from rmhdl.hdl.paper.counter_tree import Tier
from rmhdl.hdl.paper.gray import GrayMapper
from rmhdl.hdl.parts.counting import Occupancy, Sequencer
from rmhdl.hdl.shell import exit as exit_module
from rmhdl.hdl.shell.exit import Exit
from rmhdl.hdl.shell.intake import Intake
from rmhdl.hdl.shell.message_buffer import MessageBuffer


@dataclass(frozen=True)
class Fault:
    description: str
    plant: Callable[[], AbstractContextManager[Any]]


def _wrapped(description: str, owner: Any, name: str, wrong: Callable[..., Any]) -> Fault:
    """`wrong` takes the place of a function, and is given the real one first."""

    def plant() -> AbstractContextManager[Any]:
        real = getattr(owner, name)

        @wraps(real)
        def planted(*arguments: Any, **keywords: Any) -> Any:
            return wrong(real, *arguments, **keywords)

        return patch.object(owner, name, planted)

    return Fault(description, plant)


def _amended(description: str, component: type, amend: Callable[[Any, Module], None]) -> Fault:
    """`amend` adds statements to a component's module, where the last assignment wins."""

    def elaborate(real: Any, self: Any, platform: Any) -> Module:
        m = real(self, platform)
        amend(self, m)
        return m

    return _wrapped(description, component, "elaborate", elaborate)


def _withdraw(exit_: Exit, m: Module) -> None:
    with m.If(exit_.output.valid & ~exit_.output.ready & exit_.output.payload.last):
        m.d.sync += exit_.output.valid.eq(0)


def _release_early(exit_: Exit, m: Module) -> None:
    m.d.sync += exit_.released.eq(exit_.commit)


def _stay_stale(tier: Tier, m: Module) -> None:
    m.d.comb += tier.output.fresh.eq(0)


def _skip_first_bit(search: ChienSearch, m: Module) -> None:
    m.d.comb += search.errors[0].eq(0)


def _one_slot(real: Any, buffer: MessageBuffer, platform: Any) -> Module:
    buffer.slot_bits = 0
    return real(buffer, platform)


def _deaf_at_times(real: Any, burst: Sequencer, m: Module, length: int, start: Value) -> None:
    deaf = Signal()
    m.d.sync += deaf.eq(deaf ^ start)
    real(burst, m, length, start & ~deaf)


def _short_count(real: Any, m: Module, most: int, **steps: Any) -> Occupancy:
    return real(m, most - 1, **steps)


WITHDRAWN_OFFER = _amended("a stalled last beat is withdrawn", Exit, _withdraw)
EARLY_RELEASE = _amended("a slot is freed before its block has left", Exit, _release_early)
FORGOTTEN_BLOCK = _wrapped("a full exit forgets a block", exit_module, "Occupancy", _short_count)
SKIPPED_BLOCK = _wrapped("a stage skips every second block", Sequencer, "__init__", _deaf_at_times)
SMALL_BUFFER = _wrapped("the buffer has one slot", MessageBuffer, "elaborate", _one_slot)
STALE_COUNTS = _amended("a tier keeps the last group's counts", Tier, _stay_stale)
UNCORRECTED_BIT = _amended("a word's first bit is never corrected", ChienSearch, _skip_first_bit)
UNCOUNTED_CELL = _wrapped(
    "the window leaves a cell out",
    comparators,
    "popcount",
    lambda real, m, bits, *latency: real(m, bits[1:], *latency),
)
INVERTED_VALUE = _wrapped(
    "a cell's lowest bit is inverted",
    GrayMapper,
    "convert",
    lambda real, mapper, m, lane, bits: real(mapper, m, lane, (bits ^ 1)[: len(bits)]),
)
KEPT_EXCESS = _wrapped(
    "a long packet's end is not dropped",
    Intake,
    "_resynchronize",
    lambda real, *arguments: (real(*arguments)[0], Const(0)),
)
