"""These are the write and read paths of Construction I."""

from amaranth import Cat, Module, Signal

from ...plan.polynomial import COLLECT_LATENCY, PolynomialPlan
from ..inner import inner_decoder
from ..paper.paths import leveler, ranker
from ..parts.registers import delay_flag
from ..parts.replay import Inverter, Replay
from ..parts.stage import Link, Paths, Recovered, chain, feed
from .completer import Completer
from .interpolator import Interpolator
from .judge import CodewordJudge
from .sums import Accumulator, Differencer
from .terms import Tabulator


def write_path(m: Module, plan: PolynomialPlan, message: Link) -> Link:
    """Complete the message's polynomial, list each level's cell, and invert that list."""
    collected = Signal(plan.data_width * plan.payload_beats, reset_less=True)
    with m.If(message.valid):
        m.d.sync += collected.eq(Cat(collected[plan.data_width :], message.data))
    m.submodules.completer = completer = Completer(plan)
    m.d.comb += [
        completer.input.data.eq(collected[: plan.code.payload_bits]),
        completer.input.valid.eq(delay_flag(m, message.last, COLLECT_LATENCY)),
    ]
    order = chain(m, completer.output, tabulator=Tabulator(plan))
    return chain(m, order, inverter=Inverter(plan.cells)) if plan.inverts else order


def read_path(m: Module, plan: PolynomialPlan, charges: Link) -> Recovered:
    """Sort the cells, correct the order's running sums, and interpolate the polynomial."""
    entries = chain(m, charges, ranker=ranker(plan))
    if plan.closes_gaps:
        entries = chain(m, entries, gap_closer=Replay(range(plan.cells), plan.cells))
    decoder, interpolator, judge = (
        inner_decoder(plan.inner, plan.decoder.backlog),
        Interpolator(plan),
        CodewordJudge(plan),
    )
    message = chain(
        m,
        entries,
        leveler=leveler(plan),
        inverter=Inverter(plan.cells),
        accumulator=Accumulator(plan.field.bits),
        inner_decoder=decoder,
        differencer=Differencer(plan.field.bits),
        interpolator=interpolator,
        judge=judge,
    )
    feed(m, decoder.status, judge.inner)
    m.d.comb += judge.stray.eq(interpolator.stray)
    return Recovered(message, judge.status, judge.status.valid)


POLYNOMIAL = Paths(write_path, read_path)
