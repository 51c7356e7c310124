"""A core gets blocks without end, and each one's way through it is unrolled.

The run starts from unknown registers and RAM, with one cycle of reset, and all data is unknown. If
the handshakes are known all the same, no data can change them. Once a block starts from a state
from which an earlier one did, all later blocks repeat those between, so a finite run covers them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rmhdl.errors import RmhdlError

from .circuit import ACCEPTED, DELIVERED, Circuit
from .unrolling import FIRST_LABEL, UNKNOWN, Ints, cone, simulate

MOST_BLOCKS = 5000
MOST_IN_FLIGHT = 200
"""A core that is this many blocks out of step has lost or added beats."""
PATIENCE = 20_000
"""A core that takes no block for this many cycles has hung."""


@dataclass(frozen=True)
class Timetable:
    name: str
    waits: bool = False
    """A block is offered only when the one before has left."""
    stalls: bool = False
    """The source pauses before each third beat. The sink holds up each fourth, and a block's first
    for as long as a block has cells, so that the exit fills."""


TIMETABLES = (
    Timetable("back to back"),
    Timetable("one at a time", waits=True),
    Timetable("stalled", stalls=True),
)


@dataclass(frozen=True, eq=False)
class Cone:
    """The logic that makes a port's beats for one block. See `unrolling.cone`."""

    nodes: Ints
    beats: Ints


@dataclass(frozen=True)
class Block:
    """One block of a run, with the cone of each tapped port."""

    place: str
    cones: dict[str, Cone]


def labels(circuit: Circuit) -> dict[str, Ints]:
    """Number the bits of a block at each tapped input, by beat and bit."""
    numbered, first = {}, FIRST_LABEL
    for port, tap in circuit.taps.items():
        if port in circuit.input_columns:
            size = tap.beats * circuit.width(port)
            numbered[port] = np.arange(first, first + size, dtype=np.int32).reshape(tap.beats, -1)
            first += size
    return numbered


def unroll(circuit: Circuit, advance: Callable[[int], None]) -> list[Block]:
    """Return the blocks that stand for all others, on every timetable. Equal cones are one."""
    blocks, known = [], {}
    for timetable in TIMETABLES:
        run = _Run(circuit, timetable)
        for number in range(run.blocks):
            cones = {
                port: known.setdefault((port, found.nodes.tobytes(), found.beats.tobytes()), found)
                for port, found in run.cones(number)
            }
            blocks.append(Block(f"block {number}, {timetable.name}", cones))
            advance(1)
    return blocks


class _Run:
    """A timetable, played until it repeats. The first `blocks` blocks have passed whole."""

    def __init__(self, circuit: Circuit, timetable: Timetable) -> None:
        self._circuit, self._timetable = circuit, timetable
        self._a_block = {tap.strobe: tap.strobes for tap in circuit.taps.values()}
        self._strobed: dict[str, list[int]] = {strobe: [] for strobe in self._a_block}
        self._inputs: list[Ints] = []
        self._starts: list[tuple[int, Ints]] = []
        self._held = 0
        """The sink has held the present beat up for this many cycles."""
        self._state = np.full(len(circuit.registers), UNKNOWN, np.int32)
        self._cycle({"aresetn": 0, "erased_below": 0})
        self._inputs.clear()

        seen = set()
        while (start := (self._state.tobytes(), self._held, *self._behind())) not in seen:
            seen.add(start)
            if len(seen) > MOST_BLOCKS:
                raise self._failure(f"does not repeat itself within {MOST_BLOCKS:,} blocks")
            self._play_block()
        self.blocks = len(seen)
        while not self._has_passed(self.blocks - 1):
            self._play_block()

    def cones(self, block: int) -> Iterator[tuple[str, Cone]]:
        """Play a block again from its start, with labels on its own bits."""
        circuit, (start, state) = self._circuit, self._starts[block]
        cycles = {port: self._cycles(port, block) - start for port in circuit.taps}
        for port, own in cycles.items():
            if own.min() < 0:
                raise self._failure(f"has block {block} at {port} before it is offered")
        end = start + 1 + max(own.max() for own in cycles.values())
        inputs = np.array(self._inputs[start:end])
        for port, numbers in labels(circuit).items():
            inputs[cycles[port][:, None], circuit.input_columns[port]] = numbers
        outputs, nodes, _ = simulate(circuit, state, inputs)
        for port, own in cycles.items():
            if port in circuit.output_columns:
                roots = outputs[own[:, None], circuit.output_columns[port]]
                kept, beats = cone(nodes, roots.ravel())
                yield port, Cone(kept.copy(), beats.reshape(roots.shape))

    def _cycles(self, port: str, block: int) -> Ints:
        tap = self._circuit.taps[port]
        strobed = self._strobed[tap.strobe][block * tap.strobes : (block + 1) * tap.strobes]
        return np.add.outer(strobed, np.arange(tap.run) + tap.lag).ravel()

    def _has_passed(self, block: int) -> bool:
        taps = self._circuit.taps
        return all(
            len(cycles := self._cycles(port, block)) == tap.beats and cycles[-1] < len(self._inputs)
            for port, tap in taps.items()
        )

    def _behind(self) -> list[int]:
        """Count the strobes that each port still owes to the blocks so far."""
        owed = []
        for strobe, each in self._a_block.items():
            owed.append(len(self._starts) * each - len(self._strobed[strobe]))
            if not 0 <= owed[-1] <= MOST_IN_FLIGHT * each:
                given = f"{len(self._strobed[strobe]):,} beats at {strobe}"
                raise self._failure(f"has {given} for {len(self._starts)} blocks of {each}")
        return owed

    def _play_block(self) -> None:
        timetable, beats = self._timetable, self._a_block[ACCEPTED]
        self._starts.append((len(self._inputs), self._state))
        taken, offered = 0, True
        for _ in range(PATIENCE):
            if taken == beats and not (timetable.waits and any(self._behind())):
                return
            accepted = self._exchange(offered and taken < beats, last=taken == beats - 1)
            taken += accepted
            offered = not (timetable.stalls and accepted and taken % 3 == 1)
        raise self._failure(f"hangs in block {len(self._starts) - 1}")

    def _exchange(self, offered: bool, last: bool) -> bool:
        """Play a cycle, and note its strobes. Tell whether the source's beat was accepted."""
        beat = len(self._strobed[DELIVERED]) % self._a_block[DELIVERED]
        hold = beat % 4 == 2 if beat else max(self._a_block.values())
        takes = not self._timetable.stalls or self._held >= hold
        known = {"aresetn": 1, "erased_below": 0, "m_axis_tready": takes}
        known |= {"s_axis_tvalid": offered, "s_axis_tlast": last if offered else UNKNOWN}
        outputs = self._cycle(known)

        def high(port: str) -> bool:
            if (value := outputs[self._circuit.output_columns[port][0]]) > 1:
                where = f"cycle {len(self._inputs)} after the reset"
                raise self._failure(f"lets data or its earlier state decide {port} in {where}")
            return bool(value)

        valid = high("m_axis_tvalid")
        handshakes = {ACCEPTED: high("s_axis_tready") and offered, DELIVERED: valid and takes}
        self._held = self._held + 1 if valid and not takes else 0
        for strobe, cycles in self._strobed.items():
            if handshakes[strobe] if strobe in handshakes else high(strobe):
                cycles.append(len(self._inputs) - 1)
        return handshakes[ACCEPTED]

    def _cycle(self, known: dict[str, int]) -> Ints:
        inputs = np.full((1, len(self._circuit.inputs)), UNKNOWN, np.int32)
        for port, value in known.items():
            for column in self._circuit.input_columns.get(port, ()):
                inputs[0, column] = value
        self._inputs.append(inputs[0])
        outputs, _, self._state = simulate(self._circuit, self._state, inputs)
        return outputs[0]

    def _failure(self, what: str) -> RmhdlError:
        return RmhdlError(f"with blocks {self._timetable.name}, {self._circuit.module} {what}")
