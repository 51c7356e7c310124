"""The framer puts the header in front of the body."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.balanced import HEADER_LATENCY, JOIN_LATENCY, QUEUE_LATENCY, BalancedPlan
from ...plan.depths import REPLAY_LATENCY
from ..parts.counting import Sequencer
from ..parts.gearbox import moved_up
from ..parts.registers import delay, delay_flag
from ..parts.replay import Replay
from ..parts.stage import Beats, Link, Span, Stage, chain
from ..parts.storage import Queue
from .layouts import indices_layout, labels_layout


class Framer(Stage):
    """The framer lays a block out as a header of the balancers' indices, the body, and room for the
    parity. It holds the body back until its indices have gone ahead.

    Ports: `input`, the last plane's labels; `indices.plane0` and so on, from each plane's
    `Balancer`; `output`, a whole block's words without gaps, zeros in the tail.
    Latency: `plan.framer_latency` from the last beat. Throughput: a beat a cycle.
    """

    span = Span.LAST_TO_FIRST
    indices: wiring.PureInterface

    def __init__(self, plan: BalancedPlan) -> None:
        self.plan = plan
        ports = {f"plane{p}": Out(Beats(indices_layout(plan, p))) for p in range(plan.planes)}
        super().__init__(
            labels_layout(plan),
            plan.width,
            plan.framer_latency,
            indices=In(wiring.Signature(ports)),
        )

    @property
    def index_ports(self) -> Sequence[Link]:
        return [getattr(self.indices, name) for name in self.indices.signature.members]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        load = delay_flag(m, self.input.last, plan.counting_latency + QUEUE_LATENCY)
        indices = Cat(self._oldest_indices(m, plane, load) for plane in range(plan.planes))
        header = Signal(len(indices), reset_less=True)
        m.d.sync += header.eq(Mux(load, indices, header[plan.width :]))

        lead = plan.counting_latency + QUEUE_LATENCY + HEADER_LATENCY - REPLAY_LATENCY
        replay = Replay(labels_layout(plan), plan.body_beats, lead + plan.body_start)
        body = chain(m, self.input, replay=replay)
        start = delay_flag(m, self.input.last, lead)
        if plan.body_start:
            start = Sequencer(m, plan.body_start, start).last
        m.d.comb += replay.start.eq(start)

        block = Sequencer(m, plan.cell_beats, delay_flag(m, load, JOIN_LATENCY))
        labels = Mux(body.valid, Value.cast(body.data), 0)
        word = header[: plan.width] | moved_up(m, labels, plan.body_lane * plan.planes)
        m.d.comb += [
            self.output.data.eq(delay(m, word, JOIN_LATENCY)),
            self.output.valid.eq(block.valid),
            self.output.last.eq(block.last),
        ]
        return m

    def _oldest_indices(self, m: Module, plane: int, pop: Value) -> Value:
        """A plane's indices wait here while their block passes through the later planes."""
        plan, port = self.plan, self.index_ports[plane]
        wait = (plan.planes - 1 - plane) * plan.plane_cycles + QUEUE_LATENCY
        capacity = wait // plan.encoder.period + 1
        queue = Queue(m, f"plane{plane}", Value.cast(port.data), port.valid, pop, capacity)
        return queue.ram.peek(queue.head)
