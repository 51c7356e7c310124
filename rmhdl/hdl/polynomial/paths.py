"""These are the write and read paths of Construction I."""

from amaranth import Cat, Module, Signal

from ...plan.polynomial import COLLECT_LATENCY, PolynomialPlan
from ..inner import inner_decoder
from ..paper.inversion_counter import InversionCounter
from ..paper.map_j import PermutationBuilder
from ..parts.registers import delay_flag
from ..parts.replay import Inverter, Replay
from ..parts.stage import Link, Paths, Recovered, chain, feed
from .a0_search import A0Search
from .codeword_check import CodewordCheck
from .interpolator import Interpolator
from .sums import Accumulator, Differencer
from .terms import Tabulator


def write_path(m: Module, plan: PolynomialPlan, message: Link) -> Link:
    """Complete the message's polynomial, list each level's cell, and invert that list."""
    collected = Signal(plan.data_width * plan.payload_beats, reset_less=True)
    with m.If(message.valid):
        m.d.sync += collected.eq(Cat(collected[plan.data_width :], message.data))
    m.submodules.completer = search = A0Search(plan)
    m.d.comb += [
        search.input.data.eq(collected[: plan.code.payload_bits]),
        search.input.valid.eq(delay_flag(m, message.last, COLLECT_LATENCY)),
    ]
    return chain(m, search.output, tabulator=Tabulator(plan), inverter=Inverter(plan.cells))


def read_path(m: Module, plan: PolynomialPlan, charges: Link) -> Recovered:
    """Sort the cells, correct the order's running sums, and interpolate the polynomial."""
    entries = chain(m, charges, ranker=InversionCounter(plan.ranks))
    if plan.closes_gaps:
        entries = chain(m, entries, gap_closer=Replay(range(plan.cells), plan.cells))
    decoder, interpolator, check = (
        inner_decoder(plan.inner, plan.decoder.backlog),
        Interpolator(plan),
        CodewordCheck(plan),
    )
    message = chain(
        m,
        entries,
        leveler=PermutationBuilder(plan.ranks, groups=1),
        inverter=Inverter(plan.cells),
        accumulator=Accumulator(plan.field.bits),
        inner_decoder=decoder,
        differencer=Differencer(plan.field.bits),
        interpolator=interpolator,
        judge=check,
    )
    feed(m, decoder.status, check.inner)
    m.d.comb += check.stray.eq(interpolator.stray)
    return Recovered(message, check.status, check.status.valid)


POLYNOMIAL = Paths(write_path, read_path)
