"""No block is lost or repeated, however long a core runs.

A solver cannot count the blocks that are in a long pipeline, so the proof has two halves:

- `path_punctual`: in a whole core, every block reaches the exit on the same timetable.
- `ends_keep_blocks`: a core's intake and exit keep every block, with any path between them
  that is *orderly*. That is, it delivers only blocks that have entered, each once, and commits one
  only when its notes are in and its words are in or follow without gaps.

`_require_orderly` joins the two: a path that keeps to the timetable is orderly.
"""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Fragment, Mux, Signal, Value
from amaranth.sim import Simulator

from rmhdl import Code, RmhdlError
from rmhdl.hdl.shell.exit import Exit
from rmhdl.hdl.shell.intake import Intake
from rmhdl.model.symbols import ceil_div
from rmhdl.plan.handshakes import RELEASE_CYCLES, CoreTiming
from rmhdl.plan.plan import EXIT_LATENCY

from .bench import Bench
from .ports import Core, Ports, add_core, timing_of
from .probes import calls_to
from .storage import claim_safe, fifos_made

Timetable = dict[str, list[int]]
"""For each of an exit's strobes, the cycles after a block's last input beat in which it is high."""


def _strobes(exit_: Exit) -> dict[str, Any]:
    notes = {name: getattr(exit_.notes, name).valid for name, _ in exit_.note_layout}
    return {"words": exit_.input.valid, "commit": exit_.commit, **notes}


def _words_per_block(exit_: Exit) -> int:
    return ceil_div(exit_.timing.out_beats, exit_.beats_per_word)


def path_punctual(bench: Bench, kind: Core, code: Code) -> None:
    with calls_to(Exit) as exits:
        ports = add_core(bench, kind, code)
    exit_, timetable = exits[0].self, _first_block_timetable(kind, code)
    _require_orderly(timetable, ports.timing, _words_per_block(exit_))
    entries = bench.history(ports.entered, max(map(max, timetable.values())))
    for name, strobe in _strobes(exit_).items():
        due = Cat(entries[cycle - 1] for cycle in timetable[name]).any()
        bench.claim(f"{name} reaches the exit on time, and at no other", strobe == due)
    bench.witness(bench.ever(exit_.commit) & exit_.commit)


def _first_block_timetable(kind: Core, code: Code) -> Timetable:
    core, timing = kind(code), timing_of(kind, code)
    with calls_to(Exit) as exits:
        simulator = Simulator(core)
    strobes = _strobes(exits[0].self)
    timetable: Timetable = {name: [] for name in strobes}

    async def send_one_block(ctx: Any) -> None:
        ctx.set(core.input.valid, 1)
        for _ in range(timing.in_beats):
            await ctx.tick().until(core.input.ready)
        ctx.set(core.input.valid, 0)
        for cycle in range(1, timing.latency + timing.period):
            for name, strobe in strobes.items():
                timetable[name] += [cycle] * ctx.get(strobe)
            await ctx.tick()

    simulator.add_clock(1e-8)
    simulator.add_testbench(send_one_block)
    simulator.run()
    return timetable


def _require_orderly(timetable: Timetable, timing: CoreTiming, words_per_block: int) -> None:
    words, commit = timetable["words"], timing.latency - EXIT_LATENCY
    others = [cycles for name, cycles in timetable.items() if name != "words"]
    if not (
        timetable["commit"] == [commit]
        and all(len(cycles) == 1 and cycles[0] <= commit for cycles in others)
        and len(words) == words_per_block
        and words[0] <= commit
        and words[-1] - words[0] < timing.period
        and all(later <= commit or later == earlier + 1 for earlier, later in pairwise(words))
    ):
        raise RmhdlError(f"this timetable is not orderly, or not the timing model's: {timetable}")


def ends_keep_blocks(bench: Bench, kind: Core, code: Code, timing: CoreTiming) -> None:
    """The intake and the exit as a core builds them, but to `timing`. Any whole core has too many
    slots or too long a period for the solver."""
    m = bench.m
    with calls_to(Intake) as intakes, calls_to(Exit) as exits:
        Fragment.get(kind(code), None)
    (built,) = exits
    intake = Intake(intakes[0].bus, timing)
    exit_ = Exit(built.bus, built.status, timing, built.notes, built.present, built.beats_per_word)
    with fifos_made() as fifos:
        m.submodules += [Fragment.get(intake, None), Fragment.get(exit_, None)]
    m.d.comb += intake.released.eq(exit_.released)
    ports = Ports(bench, intake.input, exit_.output, timing)
    _any_orderly_path(bench, ports, exit_)

    due = bench.balance(timing.slots, bench.history(exit_.commit, EXIT_LATENCY - 1)[-1], ports.left)
    bench.claim("each committed block is offered until it has left", ports.output.valid, due[0])
    bench.claim("nothing else is offered", due[0], when=ports.output.valid)
    bench.claim("no more blocks are accepted than fit", ~ports.inside[timing.slots])
    full = ports.inside[timing.slots - 1]
    room = ~Cat(full, bench.history(full, RELEASE_CYCLES - 1)).any()
    rested = ~bench.history(ports.entered, timing.period - 1).any()
    bench.claim("no block crowds the one before", rested, when=ports.entered)
    bench.claim("a core with room is ready", ports.input.ready, room & rested & bench.past(1))
    for fifo in fifos:
        claim_safe(bench, fifo, lap=max(1, fifo.queue.capacity // timing.slots))
    bench.witness(bench.ever(due[timing.slots - 1]) & ~ports.inside[0])


def _any_orderly_path(bench: Bench, ports: Ports, exit_: Exit) -> None:
    """Drives the exit's strobes as the solver likes, within the rules of an orderly path."""
    m, slots, count = bench.m, ports.timing.slots, _words_per_block(exit_)
    strobes = _strobes(exit_)
    words, commit = strobes.pop("words"), strobes.pop("commit")
    word = bench.position(count, words)
    begins = words & (word == 0)

    def passed(event: Value) -> Value:
        """The blocks inside that have had this event."""
        return bench.balance(slots, event, ports.left)

    def exceeds(count: Value, other: Value) -> Value:
        return (count & ~other).any()

    begun, committed, gapless = passed(begins), passed(commit), Signal()
    m.d.comb += words.eq(gapless | bench.free() & ((word != 0) | exceeds(ports.inside, begun)))
    may_commit = exceeds(begun, committed) | begins
    for note in strobes.values():
        noted = passed(note)
        m.d.comb += note.eq(bench.free() & exceeds(ports.inside, noted))
        may_commit &= exceeds(noted, committed) | note
    # A block that is committed while its words still come must go on without a gap.
    unfinished = ~exceeds(Mux(word == 0, begun, begun[1:]), committed)
    m.d.comb += commit.eq(bench.free() & may_commit & (words | ~unfinished))
    m.d.sync += gapless.eq((gapless | commit & unfinished) & (word != count - 1))
