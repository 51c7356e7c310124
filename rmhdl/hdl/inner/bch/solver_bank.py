"""Where blocks come faster than a solver can take them, several solvers take them in turn."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal

from ....plan.inner.bch import MERGE_LATENCY, TURN_LATENCY, BchPlan
from ...parts.linear import xor_tree
from ...parts.registers import delay, delay_flag
from ...parts.stage import Link, Span, Stage, pulse
from .solver import Solver, solution_layout
from .syndromes import syndrome_layout


class SolverBank(Stage):
    """The bank turns syndromes into the error locator, with solvers that take the blocks in turn.
    All take the same time, so the solutions come in order, and never two at once.

    Ports: `input`, the syndromes; `output`, a `solution_layout`, one beat a block.
    Latency: `plan.solver_latency`. Throughput: a block every `plan.period` cycles.
    """

    span = Span.FIRST_TO_FIRST

    def __init__(self, plan: BchPlan) -> None:
        self.plan = plan
        super().__init__(syndrome_layout(plan), solution_layout(plan), plan.solver_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        turn = Signal(self.plan.folding.solvers, init=1)
        with m.If(self.input.last):
            m.d.sync += turn.eq(turn.rotate_left(1))
        syndromes = delay(m, self.input.data, TURN_LATENCY)
        waiting = delay(m, syndromes)

        solutions = []
        for number, chosen in enumerate(turn):
            m.submodules[f"solver{number}"] = solver = Solver(self.plan)
            valid = delay_flag(m, self.input.valid & chosen, TURN_LATENCY)
            last = delay_flag(m, self.input.last & chosen, TURN_LATENCY)
            rows, width = syndromes, len(solver.input.data.as_value())
            if len(syndromes) > width:  # The second row came beside the first, and has waited.
                rows, last = Mux(valid, syndromes[:width], waiting[width:]), delay_flag(m, last)
                valid |= last
            port = solver.input
            m.d.comb += [port.data.eq(rows), port.valid.eq(valid), port.last.eq(last)]
            solutions.append(solver.output)
        self._merge(m, solutions)
        return m

    def _merge(self, m: Module, solutions: list[Link]) -> None:
        """A register that is zero out of turn makes the choice a sum."""
        latency = self.plan.merge_latency
        offers = [
            delay(m, Mux(each.valid, each.data.as_value(), 0), MERGE_LATENCY, name="offer")
            for each in solutions
        ]
        m.d.comb += self.output.data.eq(xor_tree(m, offers, latency - MERGE_LATENCY))
        pulse(m, self.output, delay_flag(m, Cat(each.valid for each in solutions).any(), latency))
