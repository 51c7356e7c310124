"""The labeller turns the message's beats into the body's labels."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ...plan.balanced import FILL_LATENCY, BalancedPlan
from ...plan.depths import RAM_LATENCY, TABLE_LATENCY
from ..parts.counting import Sequencer
from ..parts.gearbox import Unpacker
from ..parts.registers import delay, delay_flag
from ..parts.stage import Span, Stage, drive, feed
from ..parts.tables import lookup
from ..shell.message_buffer import MessageBuffer
from .layouts import labels_layout


class Labeller(Stage):
    """The labeller cuts a message into labels, with zeros to fill the body.

    Ports: `input`, message beats; `output`, the body's labels, without gaps.
    Latency: `plan.labeller_latency` from the last beat. Throughput: a beat a cycle.
    """

    span = Span.LAST_TO_FIRST

    def __init__(self, plan: BalancedPlan) -> None:
        self.plan = plan
        super().__init__(plan.data_width, labels_layout(plan), plan.labeller_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        m.submodules.buffer = buffer = MessageBuffer(
            plan.data_width, plan.beats_per_word, plan.encoder, plan.first_read_latency
        )
        m.submodules.bus_gearbox = words = Unpacker(plan.bus_gearing, RAM_LATENCY)
        feed(m, self.input, buffer.input)
        wiring.connect(m, words.fetch, buffer.fetch)
        asking = Sequencer(m, plan.message_words, self.input.last)
        m.d.comb += [
            words.input.valid.eq(asking.valid),
            words.input.last.eq(asking.last),
        ]
        drive(m, buffer.word, words.word)

        body = Sequencer(
            m, plan.body_beats, delay_flag(m, self.input.last, words.latency - TABLE_LATENCY)
        )
        in_message = lookup(m, body.index, plan.message_masks(), plan.width)
        m.d.comb += [
            self.output.data.eq(delay(m, words.output.data & in_message, FILL_LATENCY)),
            self.output.valid.eq(delay_flag(m, body.valid, TABLE_LATENCY + FILL_LATENCY)),
            self.output.last.eq(delay_flag(m, body.last, TABLE_LATENCY + FILL_LATENCY)),
        ]
        return m
