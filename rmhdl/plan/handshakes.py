"""Three rules give the cycle of every handshake, in the encoder and the decoder alike:

1. Every beat but a block's last is accepted at once. The last waits until `period` cycles have
   passed since the previous block's last, and until one of the `slots` at the exit is free.
2. `latency` cycles after that, the block is offered, a beat a cycle for as long as the sink takes.
3. Its slot is free `RELEASE_CYCLES` after its last beat has left.

Two options add to rule 1. Nothing is accepted for `pause` cycles after a block's last beat, while
the encoder adds a CRC. And with `packets`, a block that ends early is padded, a beat a cycle, with
nothing accepted; while the beats after one that ends late are accepted and dropped.

An iterative decoder adds a wait to rule 2. Its E engines take the blocks in turn, and it hands them
on in order, at least `period` cycles apart. Suppose that block i's last beat came in cycle a(i),
that a clean block keeps an engine busy for B cycles, and block i for x(i) cycles longer:

    start(i) = max(a(i), start(i-E) + B + x(i-E))
    done(i)  = max(start(i) + x(i), done(i-1) + period)

The block is offered `latency` cycles after done(i). Its buffers hold `backlog` blocks, so the last
beat of block i + `backlog` also waits until `release_latency` cycles after done(i).
"""

from collections import deque
from dataclasses import dataclass

from ..model.symbols import ceil_div

RELEASE_CYCLES = 3
ENGINE_BACKLOG = 3
"""Each engine has room for at least this many blocks, so that quick ones make up for slow ones."""


@dataclass(frozen=True)
class Iterating:
    """An iterative decoder spends this time on a block. It can stop after any pass, which is a part
    of an iteration, and even a clean block takes one pass."""

    pass_cycles: tuple[int, ...]
    """The passes of one iteration take these cycles."""
    most_passes: int
    overhead: int
    """A block keeps its engine busy for this many cycles beside its passes."""
    engines: int
    release_latency: int
    """A clean block makes room for another this many cycles after its last beat came."""

    @property
    def iteration_cycles(self) -> int:
        return sum(self.pass_cycles)

    def busy(self, passes: int) -> int:
        """Return the cycles for which a block keeps its engine busy."""
        iterations, rest = divmod(max(1, passes), len(self.pass_cycles))
        return self.overhead + iterations * self.iteration_cycles + sum(self.pass_cycles[:rest])

    def extra(self, passes: int) -> int:
        """Return how much longer a block takes than a clean one."""
        return self.busy(passes) - self.busy(0)

    def period(self, passes: int) -> int:
        """Return the fewest cycles a block in which the engines can keep up with such blocks."""
        return ceil_div(self.busy(passes), self.engines)


@dataclass(frozen=True)
class CoreTiming:
    in_beats: int
    out_beats: int
    period: int
    """Two blocks are at least this many cycles apart."""
    latency: int
    """An idle core keeps a whole block for this long before it offers the first beat."""
    iterating: Iterating | None = None
    pause: int = 0
    packets: bool = False
    """A block ends with `last`, and not only by its length."""

    @property
    def cycles_per_block(self) -> int:
        """The core sustains this pace in the worst case."""
        iterating = self.iterating
        if iterating is None:
            return self.period
        held = iterating.release_latency + iterating.extra(iterating.most_passes)
        slowest = iterating.period(iterating.most_passes)
        return max(self.period, slowest, ceil_div(held, self.backlog))

    @property
    def backlog(self) -> int:
        """An iterative decoder has room for this many blocks that it has not yet handed on. That is
        enough for blocks of half an iteration to flow at full rate."""
        iterating = self.iterating
        if iterating is None:
            return 0
        held = iterating.release_latency + iterating.iteration_cycles // 2
        each = max(ENGINE_BACKLOG, ceil_div(held, self.period * iterating.engines))
        return each * iterating.engines

    @property
    def slots(self) -> int:
        """The exit holds just enough blocks that a ready sink never stalls the source."""
        held = self.latency + self.out_beats - 1 + RELEASE_CYCLES
        if self.iterating:
            held -= self.iterating.release_latency
        return self.backlog + ceil_div(held, self.period)


class Pacing:
    """This model follows whole blocks through a core, up to its exit."""

    def __init__(self, timing: CoreTiming) -> None:
        self.timing = timing
        self.earliest_end = 0
        """The next block's last beat may come from this cycle on."""
        self._earliest_done = 0
        self._earliest_starts = deque([0] * (timing.iterating.engines if timing.iterating else 0))
        self._room_at = deque([0] * timing.backlog, timing.backlog)

    def admit(self, cycle: int, passes: int) -> int:
        """Take a block whose last beat comes in `cycle`, and return when it is done."""
        iterating, period = self.timing.iterating, self.timing.period
        self.earliest_end = cycle + period
        if iterating is None:
            return cycle
        start = max(cycle, self._earliest_starts.popleft())
        done = max(start + iterating.extra(passes), self._earliest_done)
        self._earliest_starts.append(start + iterating.busy(passes))
        self._earliest_done = done + period
        self._room_at.append(done + iterating.release_latency)
        self.earliest_end = max(self.earliest_end, self._room_at[0])
        return done


class Handshakes:
    """This model holds a core's `in_ready`, `out_valid` and `out_last` until `step` ends the cycle.

    A new model is in the state that a reset leaves.
    """

    def __init__(self, timing: CoreTiming) -> None:
        self.timing = timing
        self.reset()

    def reset(self) -> None:
        """End a cycle in which reset was asserted. Nothing is accepted in the next one."""
        self.in_ready = self.out_valid = self.out_last = False
        self._cycle = self._in_beat = self._out_beat = self._resume = 0
        self._steps = self.padding = self.dropping = False
        self._free_slots = self.timing.slots
        self._pacing = Pacing(self.timing)
        self._offered_at: deque[int] = deque()
        self._released_at: deque[int] = deque()

    def step(self, in_valid: bool, out_ready: bool, passes: int = 0, in_last: bool = False) -> None:
        """End the cycle. An iterative decoder needs `passes` for the block that is coming in."""
        timing, accepted = self.timing, in_valid and self.in_ready
        if self.dropping:
            self.dropping = not (accepted and in_last)
        elif accepted or (self.padding and self._steps):
            self._in_beat = (self._in_beat + 1) % timing.in_beats
            packet_ended = self.padding or in_last
            if timing.packets:
                self.padding = packet_ended and self._in_beat > 0
                self.dropping = not packet_ended and self._in_beat == 0
            if self._in_beat == 0:
                self._free_slots -= 1
                self._offered_at.append(self._pacing.admit(self._cycle, passes) + timing.latency)
                self._resume = self._cycle + 1 + timing.pause
        if self.out_valid and out_ready:
            self._out_beat = (self._out_beat + 1) % timing.out_beats
            if self._out_beat == 0:
                self._offered_at.popleft()
                self._released_at.append(self._cycle + RELEASE_CYCLES)

        self._cycle += 1
        if self._released_at and self._released_at[0] == self._cycle:
            self._released_at.popleft()
            self._free_slots += 1
        may_end = self._free_slots > 0 and self._cycle >= self._pacing.earliest_end
        may_step = may_end or self._in_beat < timing.in_beats - 1
        self._steps = may_step and self._cycle >= self._resume
        self.in_ready = self._steps and not self.padding
        self.out_valid = bool(self._offered_at) and self._offered_at[0] <= self._cycle
        self.out_last = self.out_valid and self._out_beat == timing.out_beats - 1
