"""The bench runs inside the simulator, and knows a core only by its ports."""

import logging
import pickle
import random
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotb.types import LogicArray
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

from .job import CYCLE_NS, JOB_FILE

PAYLOAD = ("tdata", "tlast", "tuser", "tkeep")
STALLED_PATIENCE = 16
"""Under stalls, a core may take this many times as long."""


def load_job() -> Any:
    return pickle.loads(Path(JOB_FILE).read_bytes())


class Bench:
    """The bench has a source or a sink on each of the `streams`, and watches the ports' rules.

    `passed` has the cycles of each stream's handshakes since the last reset. `patience` is longer
    than a core that has work can be silent, unless it is stalled.
    """

    def __init__(
        self, core: Any, streams: Sequence[str], latency: int, cycles_per_block: int, seed: int
    ) -> None:
        self.core, self.phase, self.cycle = core, "power-up", 0
        self.cycles_per_block, self.patience = cycles_per_block, latency + 2 * cycles_per_block
        self.passed: dict[str, list[int]] = {name: [] for name in streams}
        self.rng = random.Random(seed)
        self.clock = Clock(core.aclk, CYCLE_NS, "ns")
        logging.getLogger(f"cocotb.{core._name}").setLevel(logging.ERROR)
        clocking = core.aclk, core.aresetn, False
        buses = {name: AxiStreamBus.from_prefix(core, name) for name in streams}
        self.sources = {n: AxiStreamSource(buses[n], *clocking) for n in buses if n[0] == "s"}
        self.sinks = {n: AxiStreamSink(buses[n], *clocking) for n in buses if n[0] == "m"}

    async def power_up(self) -> None:
        self.clock.start(start_high=False)
        cocotb.start_soon(self._watch())
        cocotb.start_soon(self._poison())
        await self.reset()

    async def reset(self) -> None:
        """Reset the core for a single rising edge."""
        self.core.aresetn.value = 0
        for partner in (*self.sources.values(), *self.sinks.values()):
            partner.clear()
        await RisingEdge(self.core.aclk)
        await FallingEdge(self.core.aclk)
        self.core.aresetn.value = 1

    def stall(self, jam: int) -> None:
        """Stall every partner at random from now on, and the sinks for `jam` cycles first."""
        for source in self.sources.values():
            source.set_pause_generator(self._pauses(0))
        for sink in self.sinks.values():
            sink.set_pause_generator(self._pauses(jam))

    def require(self, condition: bool, complaint: str) -> None:
        if not condition:
            raise AssertionError(f"{self.phase}, cycle {self.cycle}: {complaint}")

    def expect(self, what: str, wanted: object, seen: object) -> None:
        self.require(wanted == seen, f"{what} should be {wanted}, and is {seen}")

    async def until(self, done: Callable[[], object], complaint: str) -> None:
        deadline = self.cycle + STALLED_PATIENCE * self.patience
        while not done():
            self.require(self.cycle < deadline, complaint)
            await FallingEdge(self.core.aclk)

    async def until_passed(self, stream: str, beats: int) -> None:
        target = len(self.passed[stream]) + beats
        await self.until(lambda: len(self.passed[stream]) >= target, "the core hangs")

    async def receive(
        self, stream: str, what: str, beats: int, used_bytes: int
    ) -> tuple[bytes, list[int]]:
        """Return a packet's bytes, with any spare ones, and each beat's `tuser`."""
        sink = self.sinks[stream]
        await self.until(sink.count, f"{what} never came")
        frame: Any = sink.recv_nowait(compact=False)
        data, users = bytes(frame.tdata), frame.tuser[:: sink.byte_lanes]
        self.require(len(users) == beats, f"{what} should have {beats} beats, and has {len(users)}")
        if hasattr(sink.bus, "tkeep"):
            kept = [int(byte < used_bytes) for byte in range(len(data))]
            self.require(frame.tkeep == kept, f"{what} has the tkeep {frame.tkeep}")
        return data, users

    async def stay_silent(self) -> None:
        given = [len(self.passed[name]) for name in self.sinks]
        await ClockCycles(self.core.aclk, self.patience)
        silent = given == [len(self.passed[name]) for name in self.sinks]
        self.require(silent, "beats came that nobody sent")

    async def _watch(self) -> None:
        """Check the rules of the ports at every rising edge from the first."""
        waiting = dict.fromkeys(self.sinks)
        payloads = {name: _payload(sink.bus) for name, sink in self.sinks.items()}
        handshakes = [source.bus.tready for source in self.sources.values()]
        handshakes += [sink.bus.tvalid for sink in self.sinks.values()]
        while True:
            await RisingEdge(self.core.aclk)
            if self.core.aresetn.value == 0:
                for port in handshakes:
                    self.require(self._known(port) == 0, f"{port._name} is high in a reset")
                self.passed = {name: [] for name in self.passed}
                waiting = dict.fromkeys(waiting)
            for name, source in self.sources.items():
                if self._known(source.bus.tready) == 1 and source.bus.tvalid.value == 1:
                    self.passed[name].append(self.cycle)
            for name, sink in self.sinks.items():
                offered = self._known(sink.bus.tvalid) == 1
                beat = [*map(self._known, payloads[name])] if offered or not self.cycle else None
                steady = waiting[name] in (None, beat)
                self.require(steady, f"a beat of {name} changed or vanished while it waited")
                taken = offered and sink.bus.tready.value == 1
                waiting[name] = beat if offered and not taken else None
                if taken:
                    self.passed[name].append(self.cycle)
            self.cycle += 1

    def _known(self, port: Any) -> Any:
        value = port.value
        if not value.is_resolvable:
            self.require(False, f"{port._name} is {value}")
        return value

    async def _poison(self) -> None:
        """The payload of an idle source means nothing, so it is X."""
        unknowns = [
            (
                source.bus.tvalid,
                [(port, LogicArray("X" * len(port))) for port in _payload(source.bus)],
            )
            for source in self.sources.values()
        ]
        while True:
            await FallingEdge(self.core.aclk)
            for valid, payload in unknowns:
                for port, unknown in payload if valid.value == 0 else ():
                    port.value = unknown

    def _pauses(self, jam: int) -> Iterator[bool]:
        """After a `jam` of that many cycles, yield stretches of light and of heavy stalling."""
        yield from [True] * jam
        while True:
            chance = self.rng.choice([0, 0.1, 0.3, 0.6])
            for _ in range(self.rng.randint(1, self.cycles_per_block)):
                yield self.rng.random() < chance


def _payload(bus: Any) -> list[Any]:
    return [getattr(bus, signal) for signal in PAYLOAD if hasattr(bus, signal)]
