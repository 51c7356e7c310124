"""The LDPC decoder is one or two engines between an inbox and an outbox."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.symbols import ceil_div
from ....plan.inner.ldpc import (
    FAR_RAM_LATENCY,
    REPLY_LATENCY,
    SIGN_LATENCY,
    WIRE_LATENCY,
    LdpcPlan,
)
from ...parts.registers import delay, delay_flag, flag_copies
from ...parts.stage import feed
from ...parts.storage import Ram
from ..interface import InnerDecoder
from .check_nodes import CheckNodes
from .circuits import far_read, rotate
from .codeword_check import CodewordCheck
from .inbox import Inbox
from .layouts import CHANNEL_LLR, decisions_layout, delay_step, posterior_shape, step_layout
from .outbox import Outbox
from .walker import MatrixWalker


class LdpcDecoder(InnerDecoder):
    """The LDPC decoder corrects a block from its bits and their reliabilities, by layered min-sum.
    The engines take the blocks in turn, and the outbox puts them back in order.

    Ports: an `InnerDecoder`'s. Latency and throughput: as `plan.iterating` gives them.
    """

    def __init__(self, plan: LdpcPlan, slots: int) -> None:
        self.plan = plan
        super().__init__(plan, slots)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        slots = ceil_div(self.slots, plan.engines)
        m.submodules.inbox = inbox = Inbox(plan, slots)
        m.submodules.outbox = outbox = Outbox(plan, slots)
        feed(m, self.input, inbox.input)
        feed(m, outbox.output, self.output)
        feed(m, outbox.status, self.status)
        assert self.released is not None
        m.d.comb += self.released.eq(outbox.released)

        for at in range(plan.engines):
            m.submodules[f"engine{at}"] = engine = Engine(plan)
            m.d.comb += [
                engine.waiting.eq(inbox.waiting[at]),
                engine.channel_llrs.eq(inbox.llrs[at]),
                inbox.steps[at].eq(engine.step),
                inbox.finished[at].eq(engine.decisions.stop),
                outbox.decisions[at].eq(engine.decisions),
                outbox.originals[at].eq(engine.original),
            ]
        return m


class Engine(wiring.Component):
    """An engine runs layered min-sum on one block, with a word of `plan.parallel` LLRs a cycle.

    Its first pass takes the block from the inbox. It does not wait for the verdict on a
    pass, but goes on into the next, and a verdict to stop abandons that one.

    Ports: `waiting`, `step` and `channel_llrs`, to the inbox; `decisions`; `original`, the
    bits that were read where the decisions are.
    Latency: `plan.verdict_latency` from a slot of the schedule. Throughput: a step a cycle.
    """

    waiting: Signal
    step: Any
    channel_llrs: Any
    decisions: Any
    original: Signal

    def __init__(self, plan: LdpcPlan) -> None:
        self.plan = plan
        super().__init__(
            {
                "waiting": In(1),
                "step": Out(step_layout(plan)),
                "channel_llrs": In(data.ArrayLayout(CHANNEL_LLR, plan.parallel)),
                "decisions": Out(decisions_layout(plan)),
                "original": Out(plan.parallel),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        walker, nodes, check = MatrixWalker(plan), CheckNodes(plan), CodewordCheck(plan)
        # The parts lie far apart, so each is stopped by a register of its own.
        stop_walker, stop_nodes, stop_check = flag_copies(m, check.stopping, 3)
        m.submodules.walker = ResetInserter(stop_walker)(walker)
        m.submodules.check_nodes = nodes
        m.submodules.codeword_check = ResetInserter(stop_check)(check)
        loaded = delay_step(m, self.step, plan.load_latency)
        signs = delay(m, Cat(llr[-1] for llr in nodes.updated), WIRE_LATENCY)
        m.d.comb += [
            walker.waiting.eq(self.waiting),
            self.step.eq(walker.step),
            nodes.step.eq(self.step),
            nodes.stop.eq(stop_nodes),
            nodes.posteriors.eq(self._posteriors(m, loaded, nodes)),
            check.step.eq(nodes.done),
            check.signs.eq(signs),
            self.decisions.eq(check.decisions),
        ]

        originals = Ram(m, "originals", plan.parallel, plan.columns * plan.folds)
        bits = delay(m, Cat(llr[-1] for llr in self.channel_llrs), WIRE_LATENCY)
        first_load = loaded.valid & loaded.loading & (loaded.attempt == 0)
        place = delay(m, loaded.place, WIRE_LATENCY, name="place")
        originals.write(place, bits, delay_flag(m, first_load, WIRE_LATENCY))
        early = SIGN_LATENCY + plan.decision_latency - FAR_RAM_LATENCY
        m.d.comb += self.original.eq(far_read(m, originals, delay(m, check.step.place, early)))
        return m

    def _posteriors(self, m: Module, loaded: Any, nodes: CheckNodes) -> Value:
        """Store what the check nodes give, and return each step's LLRs in its checks' lanes.

        A word stays in the rotation of the layer that wrote it, so one rotator is enough.
        """
        plan = self.plan
        layout = data.StructLayout({"llrs": nodes.llrs, "rotation": range(plan.parallel)})
        posteriors = Ram(m, "posteriors", layout.size, plan.columns * plan.folds)
        done = delay_step(m, nodes.done, REPLY_LATENCY)
        posteriors.write(done.place.as_value(), Cat(nodes.updated, done.rotation), done.valid)

        address = delay(m, self.step.place, plan.load_latency - FAR_RAM_LATENCY)
        stored = layout(far_read(m, posteriors, address))
        pairs = zip(self.channel_llrs, stored.llrs)
        llrs = delay(m, Cat(Mux(loaded.loading, *pair) for pair in pairs), WIRE_LATENCY)
        turn = loaded.rotation - Mux(loaded.loading, 0, stored.rotation)
        lanes = delay(m, turn[: len(stored.rotation)], WIRE_LATENCY)
        return rotate(m, llrs, lanes, posterior_shape(plan).width)
