"""Codes that guarantee no t are put to trial, as only their decoders can tell what they correct."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from itertools import takewhile

from ...codes.factory import try_code
from ...model.code import Code
from ...model.inner.ldpc.sparse import SparseCode
from ..ber.floor import floor_against, within
from ..ber.floor.laws import rank_laws
from ..ber.llr_fit import fitted_if_it_helps
from ..ber.sweep import Point, failure_interval
from ..models.interface import ChargeChannel
from ..workers import Workers
from .candidates import Ladder, strengths
from .estimates import clipped_errors
from .estimates.counts import more_than
from .estimates.waterfall import extrapolated_rate
from .findings import LOWEST_ESTIMATE, Finding, Goal, as_counted

GLANCE_BLOCKS = 64


class Trials:
    def __init__(self, goal: Goal, channel: ChargeChannel, blocks: int, workers: Workers) -> None:
        self.goal, self.channel, self.blocks, self.workers = goal, channel, blocks, workers
        self.glance = cache(self._glance)
        self.extrapolate = cache(self._extrapolate)

    def densest(self, ladder: Ladder) -> list[Finding[Code]]:
        """Return findings that hold the ladder's densest code which meets the target, if any does.

        A trial takes long, so a size is tried only while it could beat the best so far.
        """
        goal = self.goal
        sizes = (
            list(filter(goal.affords, map(goal.with_crc, strengths(rung))))
            for rung in ladder
            if rung.levels <= self.channel.most_levels
        )
        findings: list[Finding[Code]] = []

        def promising(codes: list[Code]) -> bool:
            if missed := self.glance(codes[-1]):
                findings.append(missed)
            return not missed

        for codes in reversed(list(takewhile(promising, filter(None, sizes)))):
            best = max((found.code.bits_per_cell for found in goal.ranked(findings)), default=0)
            if denser := [code for code in codes if code.bits_per_cell > best]:
                findings.append(self._weakest(self._with_llrs(denser)))
        return findings

    def _with_llrs(self, codes: list[Code]) -> list[Code]:
        """Give codes that differ only in parity a fitted `--llr-table`, if it helps the weakest
        that is not hopeless. A table that the user gave is kept."""
        if "llr_table" in self.goal.settings or not isinstance(codes[0].inner, SparseCode):
            return codes
        hopeful = (
            code for code in codes if not (miss := self.glance(code)) or miss.failure_rate < 0.5
        )
        point = Point(next(hopeful, codes[-1]), self.channel, policy=self.goal.policy)
        table = fitted_if_it_helps(point, self.goal.seed).options.llr_table
        return (
            [try_code(code.options, llr_table=table) or code for code in codes] if table else codes
        )

    def _weakest(self, codes: Sequence[Code]) -> Finding[Code]:
        """Of codes that rise in strength, take the first that meets the target, or the last."""
        first = bisect_left(codes, True, key=self._may_meet)
        if first == len(codes):
            return self.glance(codes[-1]) or self._check(codes[-1])
        checked = (self._check(code) for code in codes[first:-1])
        return next(filter(self.goal.meets, checked), None) or self._check(codes[-1])

    def _may_meet(self, code: Code) -> bool:
        if self.goal.unestimated(code):  # A count shows no rate below that of one block.
            return self.goal.target * self.blocks > 1 and not self.glance(code)
        return not self.glance(code) and self.goal.meets(self.extrapolate(code))

    def _glance(self, code: Code) -> Finding[Code] | None:
        """Return a finding only if a few blocks already show that the code misses the target."""
        tally = self.goal.simulate(code, GLANCE_BLOCKS, Workers())
        if failure_interval(tally)[0] <= self.goal.target:
            return None
        return Finding("rank", code, tally.failed / tally.blocks, "simulated", tally)

    def _extrapolate(self, code: Code) -> Finding[Code]:
        rate = extrapolated_rate(code, self.channel, self.goal.policy, self.goal.seed)
        clipped = float(more_than(clipped_errors(code, self.channel, code.charge_bits))[0])
        return Finding("rank", code, max(rate + clipped, LOWEST_ESTIMATE), "extrapolation")

    def _check(self, code: Code) -> Finding[Code]:
        """Take the simulated bound where that meets the target. Below it, add the top of the
        floor's interval to the extrapolated waterfall."""
        goal = self.goal
        tally = goal.simulate(code, self.blocks, self.workers)
        seen, (low, bound) = tally.failed / tally.blocks, failure_interval(tally)
        if reason := goal.unestimated(code):
            return as_counted(code, tally, reason)
        floor, highest = None, 0.0
        if low <= goal.target:
            laws = rank_laws(code, self.channel, goal.policy, goal.seed)
            trials = goal.floor_trials, goal.seed, self.workers
            floor = within(floor_against(goal.target, code, laws, *trials), tally)
            # Whatever the floor is, a block needs a wrong bit to be lost.
            highest = floor.high if floor else laws.wrong_bits
            if not floor and highest > goal.target:
                return as_counted(code, tally, f"The error floor of {code.title} is not known.")
        if bound <= goal.target:
            return Finding("rank", code, bound, "simulated", tally, floor)
        if seen > goal.target:
            return Finding("rank", code, seen, "simulated", tally, floor)
        rate = max(seen, min(1.0, self.extrapolate(code).failure_rate + highest))
        return Finding("rank", code, rate, "extrapolation", tally, floor)
