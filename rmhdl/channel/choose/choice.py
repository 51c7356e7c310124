"""The search finds the densest code that meets a target failure rate on a channel."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...codes.factory import try_code
from ...errors import OptionError
from ...model.code import Code
from ...model.nand.settings import nand_settings
from ...model.options import Options
from ...plan.factory import has_cores
from ...progress import progress
from ..ber.chains import Tally
from ..ber.plain import THRESHOLD_SCHEMES, PlainCode
from ..ber.shifts import has_reader
from ..ber.sweep import Point, failure_interval, simulate
from ..workers import Workers
from .candidates import Ladder, ladders, strongest_t, t_of, with_t
from .estimates import BlockErrors, plain_errors, rank_errors
from .estimates.counts import more_than
from .findings import (
    HOPELESS,
    LOWEST_ESTIMATE,
    MOST_PLAIN_LEVEL_BITS,
    AnyCode,
    Finding,
    Goal,
    as_counted,
    total_luts,
)
from .held_out import table_bound
from .trials import Trials

MOST_HOPEFUL = 3
"""An estimate is refuted by a count whose whole interval is this many times higher."""


@dataclass(frozen=True)
class Outcome:
    codes: list[Finding[Code]]
    """These rank codes meet the goal, densest first."""
    plain: dict[str, Finding[PlainCode] | None]
    """Each kind of thresholds has its densest plain code that meets the target."""
    nearest: Finding[Code] | None
    """Of the rank codes that miss the target, this one comes nearest."""
    smallest: Code | None
    """If no code meets the target within the area, this is the smallest that meets it."""
    retry: Finding[PlainCode] | None = None
    """With pages, an ordinary controller was simulated under the densest code's inner code."""
    table_bound: float | None = None
    """With best targets, this bound on the densest code's losses allows for the table's size."""
    unestimated: tuple[str, ...] = ()
    """For these reasons, some codes were held to their counts alone."""


class Search(Goal):
    def run(self, blocks: int, workers: Workers) -> Outcome:
        candidates, findings = ladders(self.settings), []
        self.policy.check(candidates[0][0], self.channel)
        if self.max_luts and not has_cores(candidates[0][0]):
            raise OptionError("--max-luts does not apply to this --base, which has no cores")
        with_a_t = [ladder for ladder in candidates if ladder[0].t is not None]
        with progress("constructions", len(candidates)) as advance:
            for found in workers.map(self.climb, with_a_t, len(with_a_t)):
                for finding in found:
                    if reason := self.unestimated(finding.code):
                        finding = self._by_count(finding.code, None, reason, blocks, workers)
                    findings.append(finding)
                advance(1)
            for ladder in candidates:
                if ladder[0].t is None and (channel := self.channel_for("rank", ladder[0]).analog):
                    findings += Trials(self, channel, blocks, workers).densest(ladder)
                    advance(1)
        if not findings and self.channel.analog:  # The channel says why it has too few levels.
            self.channel.analog.cells(min(ladder[0].levels for ladder in candidates))
        self._confirm(findings, blocks, workers)
        misses = [finding for finding in findings if not self.meets(finding)]
        nearest = min(misses, key=lambda finding: finding.failure_rate, default=None)
        codes = self.ranked(findings)
        too_large = [] if codes else [found.code for found in findings if self.meets(found)]
        plain = self._plain(codes[0].code if codes else candidates[0][0])
        retry = None
        if codes and codes[0].code.options.page_map:
            codes = [self._timed(finding, blocks, workers) for finding in codes]
            retry = self._retry(codes[0].code, blocks, workers)
        bound = table_bound(self, codes[0].code, blocks, workers) if codes else None
        smallest = min(too_large, key=total_luts, default=None)
        reasons = dict.fromkeys(found.unestimated for found in findings if found.unestimated)
        return Outcome(codes, plain, nearest, smallest, retry, bound, tuple(reasons))

    def climb(self, ladder: Ladder) -> list[Finding[Code]]:
        """More levels share the same window, so a code that loses all blocks ends the climb."""
        findings = []
        for code in ladder:
            if code.levels <= self.channel.most_levels:
                findings.append(self.assess(code))
                if findings[-1].basis != "radius" and findings[-1].failure_rate > HOPELESS:
                    break
        return findings

    def assess(self, code: Code) -> Finding[Code]:
        """Assess a code at the least t that meets the target, with a CRC if it then needs one."""
        most = strongest_t(code, self.settings)
        if not (channel := self.channel_for("rank", code).analog):
            return _by_radius(code, self.swaps, most)
        errors = rank_errors(code, channel, self.seed, self.policy)
        strengthen = partial(self._strengthen, "rank", errors=errors, at_t=with_t, most=most)
        finding = strengthen(code)
        if self.meets(finding) and (checked := self.with_crc(finding.code)) is not finding.code:
            finding = strengthen(checked)
        while early := _early_miscorrections(finding.code, errors):
            rate, t = min(1.0, finding.failure_rate + early), t_of(finding.code)
            may_grow = self.meets(finding) and rate > self.target and t < most
            if not (stronger := may_grow and with_t(finding.code, t + 1)):
                finding = replace(finding, failure_rate=rate)
                break
            finding = strengthen(stronger)
        return replace(finding, basis="extrapolation") if has_reader(code) else finding

    def _strengthen(
        self,
        scheme: str,
        code: AnyCode,
        errors: BlockErrors,
        at_t: Callable[[AnyCode, int], AnyCode | None],
        most: int,
    ) -> Finding[AnyCode]:
        """Raise t to what the block needs. Its parity adds cells, which may need more again."""
        while True:
            rates = more_than(errors(code)).clip(LOWEST_ESTIMATE)
            finding = Finding(scheme, code, float(rates[min(t_of(code), len(rates) - 1)]))
            if (
                self.meets(finding)
                or t_of(code) >= most
                or rates[most] > max(HOPELESS, self.target)
            ):
                return finding
            stronger = at_t(code, min(most, int(np.count_nonzero(rates > self.target))))
            if stronger is None:
                return finding
            code = stronger

    def _confirm(self, findings: list[Finding[Code]], blocks: int, workers: Workers) -> None:
        """Simulate the densest code. One that is seen to miss the target gives way, and an
        estimate that is seen to be far too hopeful is not trusted again for that code."""
        while self.channel.analog and (ranked := self.ranked(findings)):
            best, code = ranked[0], ranked[0].code
            if best.check:
                return
            seen = replace(best, check=(tally := self.simulate(code, blocks, workers)))
            if (low := failure_interval(tally)[0]) > MOST_HOPEFUL * best.failure_rate:
                reason = f"The estimate for {code.title} was far below its count."
                seen = self._by_count(code, tally, reason, blocks, workers)
            elif low > self.target:
                seen = replace(seen, failure_rate=tally.failed / blocks, basis="simulated")
                if t_of(code) < strongest_t(code, self.settings) and (
                    stronger := with_t(code, t_of(code) + 1)
                ):
                    findings.append(self.assess(stronger))
            findings[findings.index(best)] = seen

    def _by_count(
        self, code: Code, tally: Tally | None, reason: str, blocks: int, workers: Workers
    ) -> Finding[Code]:
        """Raise t until a count shows that the code meets the target, or has no failure left."""
        most = strongest_t(code, self.settings)
        while True:
            tally = tally or self.simulate(code, blocks, workers)
            finding, t = as_counted(code, tally, reason), t_of(code)
            if self.meets(finding) or not tally.failed or t >= most:
                return finding
            if not (stronger := with_t(code, min(most, t + 1 + t // 4))):
                return finding
            code, tally = stronger, None

    def _timed(self, finding: Finding[Code], blocks: int, workers: Workers) -> Finding[Code]:
        """Simulate a code that has not been yet, as only that tells its rounds."""
        return replace(finding, check=finding.check or self.simulate(finding.code, blocks, workers))

    def _retry(self, like: Code, blocks: int, workers: Workers) -> Finding[PlainCode]:
        rival, policy = PlainCode.rival_of(like), replace(self.policy, schemes=("retry",))
        (tallies,) = simulate(
            [Point(like, self.channel_for("retry", rival), rival, policy)],
            blocks,
            self.seed,
            workers,
        )
        tally = tallies["retry"]
        rate = tally.failed / blocks or failure_interval(tally)[1]
        return Finding("retry", rival, rate, "simulated", tally)

    def _plain(self, like: Code) -> dict[str, Finding[PlainCode] | None]:
        if not self.channel.analog:
            return {}
        bits, most, best = self.plain_bits, Options.t.most, {}
        for scheme in THRESHOLD_SCHEMES:
            findings = []
            for levels in (2 << power for power in range(min(bits, MOST_PLAIN_LEVEL_BITS))):
                code = PlainCode(levels, like.message_bits, 1, like.options.crc)
                channel = self.channel_for(scheme, code).analog
                if channel and levels <= channel.most_levels:
                    errors = plain_errors(scheme, channel, levels, bits, self.policy.fixed_age)
                    findings.append(self._strengthen(scheme, code, errors, PlainCode.at_t, most))
                    if findings[-1].failure_rate > HOPELESS and findings[-1].code.t == 1:
                        break
            best[scheme] = next(iter(self.ranked(findings)), None)
        return best


def hardest(searches: Sequence[Search], blocks: int, workers: Workers) -> tuple[Search, Outcome]:
    """Run each search, and return the one whose best code is the least dense, or fails the most."""

    def ease(found: tuple[Search, Outcome]) -> tuple[float, float]:
        best = next(iter(found[1].codes), None)
        return (best.code.bits_per_cell, -best.failure_rate) if best else (0, 0)

    return min(((search, search.run(blocks, workers)) for search in searches), key=ease)


def _early_miscorrections(code: Code, errors: BlockErrors) -> float:
    """Bound the chance that a round before the last fails and passes as good, which ends the read.
    Each of them can do so only if the first one fails."""
    if not code.options.page_map or (earlier := nand_settings(code).rounds - 1) == 0:
        return 0.0
    first = more_than(errors(try_code(code.options, rounds=1) or code))[t_of(code)]
    return float(earlier * first * (code.miscorrection_rate or 0))


def _by_radius(code: Code, swaps: int, most: int) -> Finding[Code]:
    def far_enough(t: int) -> bool:
        stronger = with_t(code, t)
        return stronger is None or (stronger.kendall_radius or 0) >= swaps

    t = t_of(code) + bisect_left(range(t_of(code), most), True, key=far_enough)
    code = with_t(code, t) or code
    return Finding("rank", code, float((code.kendall_radius or 0) < swaps), "radius")
