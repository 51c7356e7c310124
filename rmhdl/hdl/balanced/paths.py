"""These are the write and read paths of the balanced code."""

from amaranth import Cat, Module

from ...plan.balanced import STATUS_LATENCY, UNGRAY_LATENCY, BalancedPlan
from ...plan.depths import REPLAY_LATENCY
from ..inner import inner_decoder, inner_encoder
from ..inner.interface import status_layout, word_layout
from ..parts.gearbox import Packer
from ..parts.registers import delay, delay_flag
from ..parts.replay import Replay
from ..parts.stage import Beats, Link, Paths, Recovered, chain, delay_flags, drive, feed, pulse
from .balancer import Balancer
from .cutter import Cutter
from .framer import Framer
from .histogram import Histogram
from .labeller import Labeller
from .lag import Lag
from .layouts import charges_layout, labels_layout
from .reliability_table import ReliabilityTable
from .restorer import PrefixRestorer
from .slicer import Slicer


def write_path(m: Module, plan: BalancedPlan, message: Link) -> Link:
    """Cut the message into labels, balance each plane, add the header, encode, and give levels."""
    balancers = {f"balancer{plane}": Balancer(plan, plane) for plane in range(plan.planes)}
    framer = Framer(plan)
    for balancer, port in zip(balancers.values(), framer.index_ports):
        feed(m, balancer.indices, port)
    codeword = chain(
        m,
        message,
        labeller=Labeller(plan),
        **balancers,
        framer=framer,
        inner_encoder=inner_encoder(plan.inner),
    )

    levels = Beats(plan.width).create()
    labels = labels_layout(plan)(codeword.data)
    ungrayed = Cat(label[bit:].xor() for label in labels for bit in range(plan.planes))
    m.d.comb += levels.data.eq(delay(m, ungrayed, UNGRAY_LATENCY))
    delay_flags(m, levels, codeword.valid, codeword.last, UNGRAY_LATENCY)
    return levels


def read_path(m: Module, plan: BalancedPlan, charges: Link) -> Recovered:
    """Find the cuts from a histogram, slice the same charges by them, decode, and restore."""
    # The lag is the time that the histogram needs to clear itself after a reset.
    lag = Lag(charges_layout(plan), plan.rows, plan.lag_latency)
    rows = chain(m, charges, lag=lag, histogram=Histogram(plan))
    cuts = chain(m, rows, cutter=Cutter(plan))

    replay = Replay(charges_layout(plan), plan.cell_beats, plan.cuts_latency - REPLAY_LATENCY)
    slicer, decoder, restorer = (
        Slicer(plan),
        inner_decoder(plan.inner, plan.decoder.backlog),
        PrefixRestorer(plan),
    )
    m.d.comb += replay.start.eq(delay_flag(m, rows.last, plan.cutter_latency - REPLAY_LATENCY))
    drive(m, cuts.data, slicer.cuts)
    replayed = chain(m, charges, replay=replay)
    words = chain(m, replayed, slicer=slicer)
    if plan.soft:
        words = _with_reliabilities(m, plan, words, replayed, rows)
    message = chain(
        m,
        words,
        inner_decoder=decoder,
        restorer=restorer,
        bus_gearbox=Packer(plan.bus_gearing),
    )

    status = Beats(status_layout(plan.inner)).create()
    wait = plan.status_latency - STATUS_LATENCY - plan.inner.status_latency
    inner = status.data.shape()(delay(m, decoder.status.data, wait))
    m.d.comb += status.data.eq(
        delay(m, Cat(inner.uncorrectable | restorer.flawed, inner.corrected), STATUS_LATENCY)
    )
    pulse(m, status, delay_flag(m, decoder.status.valid, wait + STATUS_LATENCY))
    complete = message.last if plan.packed_latency > plan.status_latency else status.valid
    return Recovered(message, status, complete, decoder.released)


def _with_reliabilities(
    m: Module, plan: BalancedPlan, labels: Link, charges: Link, rows: Link
) -> Link:
    table = ReliabilityTable(plan)
    feed(m, rows, table.rows)
    reliabilities = chain(m, charges, reliabilities=table)
    words = Beats(word_layout(plan.inner)).create()
    drive(m, Cat(labels.data, reliabilities.data), words.data)
    m.d.comb += [words.valid.eq(labels.valid), words.last.eq(labels.last)]
    return words


BALANCED = Paths(write_path, read_path)
