"""A balancer applies Knuth's prefix inversion to one bit plane."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import Out

from ...plan.balanced import GONE_LATENCY, INVERT_LATENCY, STEP_LATENCY, STOP_LATENCY, BalancedPlan
from ..parts.registers import delay, delay_flag
from ..parts.replay import Replay
from ..parts.sharing import LUT_INPUTS
from ..parts.stage import Beats, Link, Span, Stage, chain, delay_flags, pulse
from .disparity import DisparityCounter
from .layouts import indices_layout, labels_layout
from .sums import count_cells, running_sums


def inversions(labels: Value, plane: int, prefixes: Sequence[Value]) -> Value:
    """Return the bits of a beat that a plane inverts. Each class's prefix has a bit a lane."""
    lanes = len(prefixes[0])
    planes = len(labels) // lanes
    flips = []
    for lane in range(lanes):
        low = labels.word_select(lane, planes)[:plane]
        flip = Cat(prefix[lane] for prefix in prefixes).bit_select(low, 1)
        flips += [flip if bit == plane else Const(0) for bit in range(planes)]
    return Cat(flips)


class Balancer(Stage):
    """The balancer gives one bit plane as many ones as zeros, within each class of cells that agree
    in the planes below. It inverts a prefix of each class, by Knuth's method: one pass counts the
    disparity, and a second inverts until the class's excess is gone.

    Ports: `input` and `output`, a body's labels; `indices`, one beat a block, which comes
    `plan.counting_latency` cycles after the last labels.
    Latency: `plan.balancer_latency` from the last beat. Throughput: a beat a cycle.
    """

    span = Span.LAST_TO_FIRST
    indices: Link

    def __init__(self, plan: BalancedPlan, plane: int) -> None:
        self.plan = plan
        self.plane = plane
        labels = labels_layout(plan)
        super().__init__(
            labels, labels, plan.balancer_latency, indices=Out(Beats(indices_layout(plan, plane)))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, plane = self.plan, self.plane
        disparity = chain(m, self.input, disparity=DisparityCounter(plan, plane))
        replay = Replay(labels_layout(plan), plan.body_beats, plan.balancer_wait)
        body = chain(m, self.input, replay=replay)
        m.d.comb += replay.start.eq(delay_flag(m, self.input.last, plan.balancer_wait))

        prefixes = [self._prefix(m, body, disparity, low) for low in range(1 << plane)]
        age = plan.prefix_latency
        valid, last = delay_flag(m, body.valid, age), delay_flag(m, body.last, age)
        labels = delay(m, body.data, age)
        inverted = labels ^ inversions(labels, plane, prefixes)
        m.d.comb += self.output.data.eq(delay(m, inverted, INVERT_LATENCY))
        delay_flags(m, self.output, valid, last, INVERT_LATENCY)

        for index, prefix in zip(self.indices.data, prefixes):
            m.d.comb += index.eq(count_cells(m, plan, prefix, (valid, last), len(index), 0))
        done = delay_flag(m, self.output.last, plan.counting_latency)
        pulse(m, self.indices, done)
        return m

    def _prefix(self, m: Module, body: Link, disparity: Link, low: int) -> Value:
        """Mark the lanes that lie before the class's index, `plan.prefix_latency` cycles later."""
        plane, depth = self.plane, self.plan.lane_depth
        # Inverting a one takes 1 off the excess, and inverting a zero takes off -1.
        steps = []
        for label in body.data:
            member = label[:plane] == low
            steps.append(delay(m, Cat(member, member & ~label[plane]).as_signed(), STEP_LATENCY))
        *before_lane, whole_beat = [Const(0), *running_sums(m, steps)]

        # The excess runs on past zero, so that its loop is one subtraction and no more.
        shape = disparity.data[low].shape()
        excess = Signal(shape, reset_less=True)
        m.d.sync += excess.eq(Mux(disparity.valid, disparity.data[low], excess - whole_beat))
        high = excess[min(depth, shape.width - 1) :]
        within_beat = delay(m, high.all() | ~high.any(), GONE_LATENCY)
        is_gone = Cat((excess ^ taken)[: depth + 1] == 0 for taken in before_lane)
        gone = delay(m, is_gone, GONE_LATENCY)

        # The prefix ends at the first lane that finds it gone: in each four, and then among them.
        lanes, spread = range(self.plan.lanes), self.plan.spread
        fours = Cat(gone[lane - lane % LUT_INPUTS : lane + 1].any() for lane in lanes)
        seen = delay(m, Mux(within_beat, fours, 0), spread)
        earlier = [seen[LUT_INPUTS - 1 : lane : LUT_INPUTS].any() for lane in lanes]
        stopped = Signal(reset_less=True)
        starting = delay(m, disparity.valid, GONE_LATENCY + spread)
        m.d.sync += stopped.eq(~starting & (stopped | earlier[-1] | seen[-1]))
        inverted = Cat(~(stopped | earlier[lane] | seen[lane]) for lane in lanes)
        return delay(m, inverted, STOP_LATENCY)
