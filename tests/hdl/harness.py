"""Runs a core in Amaranth's simulator against the golden model and the timing model."""

import random

from amaranth import Module, ResetInserter, Signal, Value
from amaranth.sim import Simulator

from rmhdl import Decoder, Encoder
from rmhdl.model.symbols import from_symbols, to_symbols
from rmhdl.plan.factory import plan_for
from rmhdl.plan.handshakes import Handshakes


def simulate(design, testbench):
    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(testbench)
    simulator.run()


def play(stage, beats, cycles, reset_at, links):
    """Sends `beats`, {cycle: (data, last)}. Returns the like for each link, after the reset."""
    rng, reset, top = random.Random(0), Signal(), Module()
    top.submodules.stage = ResetInserter(reset)(stage)
    seen = [{} for _ in links]

    async def testbench(ctx):
        data = Value.cast(stage.input.data)
        for cycle in range(cycles):
            word, last = beats.get(cycle) or (rng.getrandbits(len(data)), False)
            ctx.set(data, word)
            ctx.set(stage.input.valid, cycle in beats)
            ctx.set(stage.input.last, last)
            ctx.set(reset, cycle == reset_at)
            for link, record in zip(links, seen):
                if cycle > reset_at and (ctx.get(link.valid) or ctx.get(link.last)):
                    record[cycle] = ctx.get(Value.cast(link.data)), bool(ctx.get(link.last))
            await ctx.tick()

    simulate(top, testbench)
    return seen


def send(beats, words, cycle, gaps, rng):
    """Adds a block whose first word comes after `cycle`. Returns the cycles of its words."""
    cycles = []
    for at, word in enumerate(words):
        cycle += 1 + (rng.random() < gaps) * rng.randrange(3)
        beats[cycle] = word, at == len(words) - 1
        cycles.append(cycle)
    return cycles


def run_core(core, timing, blocks, rng, stall=0.0, erased_below=0, reset_at=None):
    """`blocks` has, for each, its input beats, output beats (None: any), status and framing fault.

    After a reset all of them are sent again. Returns the cycles in which blocks were accepted.
    """
    assert (core.latency, core.cycles_per_block) == (timing.latency, timing.period)
    reset = Signal()
    top = Module()
    top.submodules.core = ResetInserter(reset)(core)
    sent = [
        (beat, (i == len(beats) - 1) ^ (i == fault))
        for beats, _, _, fault in blocks
        for i, beat in enumerate(beats)
    ]
    expected = [
        (beats[i] if beats else None, status if i == timing.out_beats - 1 else 0)
        for _, beats, status, _ in blocks
        for i in range(timing.out_beats)
    ]
    ends = []

    async def testbench(ctx):
        if isinstance(core, Decoder):
            ctx.set(core.erased_below, erased_below)
        source, sink, model = core.input, core.output, Handshakes(timing)
        data = Value.cast(source.payload.data)
        taken = given = cycle = 0
        valid = False
        while given < len(expected):
            valid = valid or (taken < len(sent) and rng.random() >= stall)
            # Whole periods of back-pressure fill the exit.
            jammed = stall and cycle // (timing.period * (timing.slots + 1)) % 3 == 1
            ready = not jammed and rng.random() >= stall
            beat, last = sent[taken] if valid else (rng.getrandbits(len(data)), rng.getrandbits(1))
            ctx.set(source.payload.as_value(), beat | last << len(data))
            ctx.set(source.valid, valid)
            ctx.set(sink.ready, ready)
            ctx.set(reset, cycle == reset_at)
            handshake = ctx.get(source.ready), ctx.get(sink.valid)
            assert handshake == (model.in_ready, model.out_valid), f"cycle {cycle}"
            if model.out_valid:
                beat, status = expected[given]
                assert ctx.get(sink.payload.last) == model.out_last, f"beat {given}"
                assert ctx.get(Value.cast(sink.payload.status)) == status, f"beat {given}"
                assert beat in (None, ctx.get(Value.cast(sink.payload.data))), f"beat {given}"
                given += ready
            accepted = valid and model.in_ready
            model.step(valid, ready, in_last=last)
            if accepted:
                taken, valid = taken + 1, False
                if taken % timing.in_beats == 0:
                    ends.append(cycle)
            if cycle == reset_at:
                model.reset()
                taken, given, valid = 0, 0, False
            await ctx.tick()
            cycle += 1

    simulate(top, testbench)
    return ends


def cell_beats(cells, bits, lanes):
    return [from_symbols(cells[i : i + lanes], 1 << bits) for i in range(0, len(cells), lanes)]


def framing_fault(rng, beats):
    return rng.randrange(beats) if rng.random() < 0.25 else None


def check_encoder(code, blocks=4, seed=1, **conditions):
    rng, plan = random.Random(seed), plan_for(code)
    cases = []
    for _ in range(blocks):
        padded = rng.getrandbits(plan.data_width * plan.message_beats)  # Spare bits are junk.
        levels = code.write(padded % (1 << code.message_bits))
        if code.options.emit == "order":
            groups = [levels[i : i + code.cells] for i in range(0, len(levels), code.cells)]
            levels = [group.index(level) for group in groups for level in range(code.cells)]
        fault = framing_fault(rng, plan.message_beats)
        beats = to_symbols(padded, 1 << plan.data_width, plan.message_beats)
        answer = cell_beats(levels, code.level_bits, plan.lanes)
        cases.append((beats, answer, int(fault is not None), fault))
    return run_core(Encoder(code), plan.encoder, cases, rng, **conditions)


def check_decoder(code, readings, seed=1, **conditions):
    rng, plan = random.Random(seed), plan_for(code)
    cases = []
    for charges in readings:
        decoded = code.decode(charges, conditions.get("erased_below", 0))
        message = int.from_bytes(decoded.message, "little")
        answer = to_symbols(message, 1 << plan.data_width, plan.message_beats)
        fault = framing_fault(rng, plan.cell_beats)
        junk = [rng.getrandbits(code.charge_bits) for _ in range(plan.spare_lanes)]
        beats = cell_beats([*charges, *junk], code.charge_bits, plan.lanes)
        status = decoded.status(framing=fault is not None)
        cases.append((beats, None if decoded.uncorrectable else answer, status, fault))
    return run_core(Decoder(code), plan.decoder, cases, rng, **conditions)


def readings(code, rng, blocks):
    """Clean, noisy, random and erased blocks in turn, over the whole range of a charge."""
    top = 1 << code.charge_bits
    for block in range(blocks):
        levels = code.write(rng.getrandbits(code.message_bits))
        charge_of = sorted(rng.sample(range(top), code.levels))
        charges = [charge_of[level] for level in levels]
        kind = block % 6
        if kind == 3:
            charges = [rng.randrange(top) for _ in charges]
        elif kind == 4:
            charges = [top - 1 if rng.random() < 0.1 else 0 for _ in charges]
        elif kind != 5:
            for _ in range([1, (code.t + 1) // 2, code.t][kind]):
                cell = rng.randrange(len(charges))
                near = min(max(levels[cell] + rng.choice([-1, 1]), 0), code.levels - 1)
                far = code.construction in ("threshold", "quantized")
                charges[cell] = rng.randrange(top) if far else charge_of[near]
        yield charges
