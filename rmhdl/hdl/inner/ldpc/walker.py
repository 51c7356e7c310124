"""The walker takes an engine through the matrix."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....plan.depths import RAM_LATENCY
from ....plan.inner.ldpc import ADDRESS_LATENCY, PAGED_LATENCY, SUM_LATENCY, LdpcPlan
from ....plan.inner.ldpc_schedule import Visit
from ...parts.counting import Counter
from ...parts.registers import delay, delay_flag
from ...parts.storage import rom
from ...parts.tables import lookup
from .circuits import paged_lookup
from .layouts import step_layout


class MatrixWalker(wiring.Component):
    """The walker gives an engine its schedule: which word of the matrix to update in each cycle.

    It waits for a block, and then goes round the plan's layers until it is reset.
    When an attempt has had all its iterations, it loads the block again for the next.

    Ports: `waiting`, high while the inbox holds a block; `step`.
    Latency: `ADDRESS_LATENCY` from leaving IDLE. Throughput: a step a cycle.
    """

    waiting: Signal
    step: Any

    def __init__(self, plan: LdpcPlan) -> None:
        self.plan = plan
        super().__init__({"waiting": In(1), "step": Out(step_layout(plan))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self.plan
        slot = Signal(range(plan.layer_cycles), reset_less=True)
        fold = Signal(range(plan.folds), reset_less=True)
        layer = Signal(range(len(plan.layers)), reset_less=True)
        last_slot = Signal(reset_less=True)
        # A layer is many cycles long, so these registers have settled by its last slot.
        last_fold = delay(m, fold == plan.folds - 1)
        band_ends = [int(layer is band[-1]) for band in plan.passes for layer in band]
        ends_pass = last_slot & delay(m, last_fold & lookup(m, layer, band_ends))
        ends_iteration = last_slot & delay(m, last_fold & (layer == len(plan.layers) - 1))

        m.d.sync += [slot.eq(slot + 1), last_slot.eq(slot == plan.layer_cycles - 2)]
        with m.If(last_slot):
            m.d.sync += [slot.eq(0), fold.eq(fold + 1), layer.eq(layer + last_fold)]
        with m.If(ends_iteration):
            m.d.sync += layer.eq(0)

        iterated = Signal()
        final_iteration = Counter(m, plan.code.iterations, iterated).last
        attempts = Counter(m, len(plan.code.llr_tables), iterated & final_iteration)
        retrying = final_iteration & ~attempts.last

        with m.FSM() as state:
            with m.State("IDLE"):
                m.d.sync += Cat(slot, fold, layer, last_slot).eq(0)
                with m.If(self.waiting):
                    m.next = "LOADING"
            with m.State("LOADING"), m.If(ends_pass):
                m.next = "FIRST_ITERATION"
            with m.State("FIRST_ITERATION"), m.If(ends_iteration):
                m.next = "LATER_ITERATIONS"
                with m.If(retrying):
                    m.next = "LOADING"
            with m.State("LATER_ITERATIONS"), m.If(ends_iteration & retrying):
                m.next = "LOADING"
        running = ~state.ongoing("IDLE")
        m.d.comb += iterated.eq(running & ends_iteration)

        visit = self._visit(m, Cat(slot, layer), 1 << len(slot))
        valid = delay_flag(m, running, PAGED_LATENCY) & visit.valid
        recalls = delay(m, state.ongoing("LATER_ITERATIONS"), PAGED_LATENCY) & visit.joins
        first_bit = delay(m, visit.shift + delay(m, fold, PAGED_LATENCY), SUM_LATENCY)
        step = self.step
        m.d.comb += [
            Cat(step.place.fold, step.rotation).eq(first_bit),
            step.place.column.eq(delay(m, visit.column, SUM_LATENCY, name="column")),
            step.joins.eq(delay(m, visit.joins, SUM_LATENCY, name="joins")),
            step.slot.eq(delay(m, slot, ADDRESS_LATENCY)),
            step.loading.eq(delay(m, state.ongoing("LOADING"), ADDRESS_LATENCY, name="loading")),
            step.attempt.eq(delay(m, attempts.index, ADDRESS_LATENCY, name="attempt")),
            step.recalls.eq(delay(m, recalls, SUM_LATENCY, name="recalls")),
            step.valid.eq(delay_flag(m, valid, SUM_LATENCY)),
            step.last.eq(delay_flag(m, running & ends_pass, ADDRESS_LATENCY)),
        ]
        return m

    def _visit(self, m: Module, index: Any, stride: int) -> Any:
        """Look up the schedule, in which each layer takes `stride` indices."""
        plan = self.plan
        layout = data.StructLayout(
            {
                "valid": 1,
                "joins": 1,
                "column": range(plan.columns),
                "shift": range(plan.matrix.size),
            }
        )

        def entry(visit: Visit | None) -> int:
            if visit is None:
                return 0
            column = plan.spare_columns + visit.column
            return layout.const({**visit._asdict(), "valid": 1, "column": column}).as_bits()

        entries = [
            entry(visit)
            for layer in plan.layers
            for visit in [*layer, *[None] * (stride - len(layer))]
        ]
        if plan.engines == 1:
            return layout(paged_lookup(m, index, entries, layout.size))
        # On a chip as full as two engines make it, the table's LUTs would lie far apart.
        visit = rom(m, "schedule", index, entries, layout.size)
        return layout(delay(m, visit, PAGED_LATENCY - RAM_LATENCY))
