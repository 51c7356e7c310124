"""The BCH decoder joins four stages."""

from typing import Any

from amaranth import Module

from ....plan.inner.bch import BchPlan
from ...parts.stage import chain, drive, feed
from ..interface import InnerDecoder
from .corrector import Corrector
from .crowded import CrowdedSyndromes
from .search import ChienSearch
from .solver import Solver
from .solver_bank import SolverBank
from .syndromes import Syndromes


class BchDecoder(InnerDecoder):
    """The inner decoder corrects up to t wrong symbols of a BCH codeword, or flags the block. Its
    syndromes, its solver, its search and its corrector each work on a block of their own.

    Ports, latency and throughput: an `InnerDecoder`'s.
    """

    def __init__(self, plan: BchPlan, slots: int = 1) -> None:
        self.plan = plan
        super().__init__(plan, slots)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        syndromes = (CrowdedSyndromes if self.plan.crowded else Syndromes)(self.plan)
        solver = (SolverBank if self.plan.folding.solvers > 1 else Solver)(self.plan)
        solution = chain(m, self.input, syndromes=syndromes, solver=solver)
        m.submodules.search = search = ChienSearch(self.plan)
        corrector = Corrector(self.plan)
        feed(m, chain(m, self.input, corrector=corrector), self.output)
        feed(m, solution, search.input)
        feed(m, solution, corrector.solution)
        drive(m, search.roots, corrector.roots)
        drive(m, search.errors, corrector.errors)
        feed(m, corrector.status, self.status)
        return m
