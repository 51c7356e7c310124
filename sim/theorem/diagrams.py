"""A claim is proved for all values of its variables with binary decision diagrams.

A diagram is canonical, so the claim holds just if each of its misses is the diagram of false. The
claim's newest variable is tested first, which keeps small what a circuit gathers over time.
"""

import random
from collections import Counter

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from rmhdl.errors import RmhdlError

from .claim import Claim
from .formula import AND, VARIABLE

MOST_NODES, CACHED_RESULTS = 1 << 25, 1 << 18
NARROW_FROM = 50_000
"""A set of counterexamples with this many nodes is cut down, since one of them is enough."""


def prove(claim: Claim) -> None:
    """Raise a `Counterexample` unless the claim holds."""
    claim.sample()
    try:
        _Diagrams(claim).check()
    except DDMemoryError:
        raise RmhdlError(f"undecided: its diagrams need over {MOST_NODES:,} nodes") from None


class _Diagrams:
    """Any gate that equals a landmark becomes a new variable. That is sound, since what holds for
    all values of that variable holds for those that the landmark takes."""

    def __init__(self, claim: Claim) -> None:
        self._claim = claim
        self._misses = {miss for miss in claim.misses() if miss}
        self._landmarks = {literal >> 1 for literal in claim.landmarks}
        self._nodes = claim.cone(self._misses)
        variables = [node for node in reversed(self._nodes) if claim.nodes[node][0] == VARIABLE]
        marked = [x for x in self._nodes if x in self._landmarks and claim.nodes[x][0] != VARIABLE]
        self._order = [*marked, *sorted(variables, key=claim.unknowns.__contains__)]
        self._numbers = {node: number for number, node in enumerate(self._order)}
        self._manager = BCDDManager(MOST_NODES, CACHED_RESULTS, 1)
        self._manager.add_vars(len(self._order))
        self._meanings: list[tuple[int, BCDDFunction]] = []

    def check(self) -> None:
        claim, manager = self._claim, self._manager
        readers = Counter(x >> 1 for node in self._nodes for x in claim.nodes[node][1:])
        diagrams: dict[int, BCDDFunction] = {}
        stand_ins: dict[BCDDFunction, BCDDFunction] = {}

        def read(literal: int) -> BCDDFunction:
            node = literal >> 1
            readers[node] -= 1
            diagram = diagrams[node] if readers[node] else diagrams.pop(node)
            return ~diagram if literal & 1 else diagram

        for node in self._nodes:
            kind, a, b = claim.nodes[node]
            if kind == VARIABLE:
                diagram = manager.var(self._numbers[node])
            else:
                diagram = read(a) & read(b) if kind == AND else read(a) ^ read(b)
                if node in self._landmarks and diagram not in stand_ins and _is_gate(diagram):
                    variable = manager.var(self._numbers[node])
                    stand_ins |= {diagram: variable, ~diagram: ~variable}
                    self._meanings.append((node, diagram))
                diagram = stand_ins.get(diagram, diagram)
            diagrams[node] = diagram
            if 2 * node in self._misses:
                self._refuse(diagram)
            if 2 * node + 1 in self._misses:
                self._refuse(~diagram)

    def _refuse(self, miss: BCDDFunction) -> None:
        """Raise if a miss can happen, with each landmark as what it means."""
        if not miss.satisfiable():
            return
        narrowed = False
        for node, meaning in reversed(self._meanings):
            before = miss
            miss = miss.substitute(miss.make_substitution([(self._numbers[node], meaning)]))
            if miss != before and miss.node_count() > NARROW_FROM:
                miss, narrowed = self._narrowed(miss, node), True
        if (case := miss.pick_cube()) is not None:
            raise self._claim.counterexample({x: int(bool(y)) for x, y in zip(self._order, case)})
        if narrowed:
            raise RmhdlError("undecided: it seems false, but no counterexample was found")

    def _narrowed(self, miss: BCDDFunction, landmark: int) -> BCDDFunction:
        """Give random values to the variables of a landmark, as far as some miss is left."""
        rng = random.Random(landmark)
        for node in self._claim.cone([2 * landmark]):
            if self._claim.nodes[node][0] == VARIABLE:
                variable = self._manager.var(self._numbers[node])
                half = miss & (variable if rng.getrandbits(1) else ~variable)
                miss = half if half.satisfiable() else miss
        return miss


def _is_gate(diagram: BCDDFunction) -> bool:
    """A constant or a lone variable needs nothing to stand in for it."""
    return diagram.node_count() > 2
