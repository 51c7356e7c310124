"""A plane's disparity is its distance from balance."""

from typing import Any

from amaranth import Cat, Module, Shape
from amaranth.lib import data

from ...plan.balanced import MARK_LATENCY, BalancedPlan
from ..parts.registers import delay, delay_flag
from ..parts.stage import Stage, pulse
from .layouts import labels_layout
from .sums import count_cells


class DisparityCounter(Stage):
    """The counter finds how far each class of cells is from balance in one bit plane. That excess
    is its cells that have the plane's bit set, less half of the class. The planes below must be
    balanced, since that gives a class its size.

    Ports: `input`, a body's labels; `output`, one beat a block, the excess of each class.
    Latency: `plan.disparity_latency` from the last beat. Throughput: a beat a cycle.
    """

    def __init__(self, plan: BalancedPlan, plane: int) -> None:
        self.plan = plan
        self.plane = plane
        self.half = plan.layout.body >> plane + 1
        self.excess = Shape.cast(range(-self.half, self.half + 1))
        super().__init__(
            labels_layout(plan), data.ArrayLayout(self.excess, 1 << plane), plan.disparity_latency
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plane = self.plane
        flags = (
            delay_flag(m, self.input.valid, MARK_LATENCY),
            delay_flag(m, self.input.last, MARK_LATENCY),
        )
        for low, excess in enumerate(self.output.data):
            ones = Cat(label[: plane + 1] == low | 1 << plane for label in self.input.data)
            m.d.comb += excess.eq(
                count_cells(
                    m, self.plan, delay(m, ones, MARK_LATENCY), flags, len(excess), -self.half
                )
            )
        done = delay_flag(m, self.input.last, self.plan.disparity_latency)
        pulse(m, self.output, done)
        return m
