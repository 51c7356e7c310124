"""These steps take a message through the encoder, to the levels of its permutation."""

from functools import partial

from rmhdl.model.constructions.gray import GrayCode
from rmhdl.plan.inversions import InversionPlan
from rmhdl.plan.ranks import TURN_LATENCY

from .circuit import ACCEPTED, DELIVERED, Tap
from .claim import Claim, Step
from .formula import Word, fit, in_beats
from .words import cell_values, codeword

VALUES, ENTRIES, LEVELS = "mapper.input_data", "leveler.input_data", "exit.input_data"
LEAVES = "leveler.forward.input_data"


class EncoderSteps:
    def __init__(self, code: GrayCode, plan: InversionPlan) -> None:
        self._code, self._plan = code, plan
        self._bits = plan.ranks.entry_bits
        by_tree = plan.ranks.levels_by_tree
        self._tiers = [f"leveler.tier{depth}" for depth in range(self._bits) if by_tree]

    def taps(self) -> list[Tap]:
        cells = self._code.cells_per_block
        taps = [Tap("s_axis_tdata", ACCEPTED, self._plan.encoder.in_beats)]
        taps += [Tap(f"m_axis_{port}", DELIVERED, cells) for port in ("tdata", "tlast", "tuser")]
        for port in [VALUES, ENTRIES, LEVELS, *[LEAVES] * bool(self._tiers)]:
            taps.append(Tap(port, port.replace("_data", "_valid"), cells))
        for depth, tier in enumerate(self._tiers):
            for port in ("input_fresh", "input_node")[: depth + 1]:
                taps.append(Tap(f"{tier}.{port}", f"{tier}.input_valid", cells))
            for port in ("count", "right"):
                taps.append(Tap(f"{tier}.{port}", f"{tier}.output_valid", cells, -TURN_LATENCY))
        return taps

    def steps(self) -> list[Step]:
        tiers = [partial(self._tier, depth=depth) for depth in range(len(self._tiers))]
        by_tree = Step(
            "leveler",
            "each tier counts the earlier cells that went left at a node, and each cell descends "
            "by those counts",
            [*tiers, self._descent],
            "such a descent finds the free level that an entry counts to, which is the map J",
        )
        return [
            Step("inner encoder", "the cells get the message's codeword", [self._encoding]),
            Step("mapper", "each cell's bits become their entry", [self._mapping]),
            by_tree if tiers else Step("leveler", "the levels are J of the entries", [self._chain]),
            Step("encoder's exit", "the levels leave as they are, with no flag", [self._exit]),
        ]

    def _encoding(self, claim: Claim) -> None:
        message, width = claim.variables(self._code.message_bits), self._plan.data_width
        claim.give(
            "s_axis_tdata", in_beats(message + claim.variables(-len(message) % width), width)
        )
        claim.show("message", in_beats(message, width))
        claim.expect(VALUES, cell_values(self._code, codeword(claim, self._code, message)))

    def _mapping(self, claim: Claim) -> None:
        code, entries = self._code, []
        values = cell_values(code, claim.variables(code.inner.length))
        claim.give(VALUES, values)
        claim.show("cells' bits", values)
        for cell, value in enumerate(values):
            table = [code.cell_map.entry(cell % code.cells, x) for x in range(1 << len(value))]
            entries.append(claim.look_up(value, table, self._bits))
        claim.expect(ENTRIES, entries)

    def _chain(self, claim: Claim) -> None:
        """An entry is a cell's level so far. Each later cell at or below it lifts it by one."""
        entries = [claim.variables(claim.width(ENTRIES)) for _ in range(self._code.cells_per_block)]
        entries.reverse()  # The diagrams then test a level before the entries that lift it.
        claim.give(ENTRIES, entries)
        claim.show("entries", entries)
        levels = []
        for group in self._code.in_groups([fit(entry, self._bits) for entry in entries]):
            for cell, level in enumerate(group):
                for later in group[cell + 1 :]:
                    level = claim.add(level, [claim.below(level, later) ^ 1])
                    claim.landmarks += level
                levels.append(level)
        claim.expect(LEVELS, levels)

    def _tier(self, claim: Claim, depth: int) -> None:
        """Cells come to any nodes, and turn any way. A cell is fresh if it is its node's first."""
        tier, cells = self._tiers[depth], self._code.cells
        walks = [claim.variables(1 + depth) for _ in range(self._code.cells_per_block)]
        walks = [[turn, *node[::-1]] for turn, *node in walks]
        nodes, rights = [walk[1:] for walk in walks], [walk[:1] for walk in walks]
        claim.show(f"tier {depth}'s nodes", nodes)
        claim.show("turns to the right", rights)
        fresh, counts, fresh_below = [], [], []
        for cell, (right, *node) in enumerate(walks):
            earlier = [(x[0], claim.equal(x[1:], node)) for x in walks[cell - cell % cells : cell]]
            lefts = [claim.both(turn ^ 1, here) for turn, here in earlier]
            went_right = claim.any(claim.both(turn, here) for turn, here in earlier)
            fresh.append([claim.any(here for _, here in earlier) ^ 1])
            counts.append(claim.count(lefts, self._bits - depth))
            # A count cannot wrap in a descent, so it is zero just if no cell went left.
            fresh_below.append(claim.choose(right, [went_right ^ 1], [claim.any(counts[-1]) ^ 1]))
        claim.give(f"{tier}.input_fresh", fresh)
        claim.give(f"{tier}.right", rights)
        if depth:
            claim.give(f"{tier}.input_node", nodes)
        else:
            claim.expect(f"{tier}.input_fresh", fresh)
        claim.expect(f"{tier}.count", counts)
        if tier == self._tiers[-1]:
            claim.expect(LEAVES, walks)
        else:
            claim.expect(f"{self._tiers[depth + 1]}.input_node", walks)
            claim.expect(f"{self._tiers[depth + 1]}.input_fresh", fresh_below)

    def _descent(self, claim: Claim) -> None:
        """From a group's last cell back, each skips as many free levels as its entry says. It turns
        right where those and the levels taken on the left reach half the node's levels."""
        # In this order, the diagrams test an entry first, and then the counts as it meets them.
        counted = {x: claim.free(f"{x}.count", f"counts of {x}") for x in reversed(self._tiers)}
        skips = [fit(x, self._bits) for x in self._backward(claim.free(ENTRIES, "entries"))]
        for tier, counts in reversed(counted.items()):
            reaches = [claim.add(skip, count) for skip, count in zip(skips, counts)]
            rights = [reach[-1:] for reach in reaches]
            claim.expect(f"{tier}.right", rights)
            skips = [claim.choose(x[-1], x, skip)[:-1] for x, skip in zip(reaches, skips)]
        claim.expect(LEVELS, self._backward(claim.free(LEAVES, "leaves")))

    def _backward(self, beats: list[Word]) -> list[Word]:
        return [beat for group in self._code.in_groups(beats) for beat in reversed(group)]

    def _exit(self, claim: Claim) -> None:
        levels = claim.free(LEVELS, "levels")
        claim.expect("m_axis_tdata", levels)
        claim.expect("m_axis_tlast", [[0]] * (len(levels) - 1) + [[1]])
        claim.expect("m_axis_tuser", [[0]] * len(levels))
