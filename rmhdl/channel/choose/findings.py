"""`choose` holds its findings on each code against a goal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Generic, TypeVar

from ...codes.factory import try_code
from ...errors import OptionError
from ...model.code import Code
from ...model.crc import POLYNOMIALS
from ...plan.area import estimated_luts
from ..ber.chains import Tally
from ..ber.floor import has_floor
from ..ber.plain import PlainCode
from ..ber.schemes import CHIP_BITS, USUAL_POLICY, ReadPolicy, reading_bits
from ..ber.shifts import feels_shift, has_reader
from ..ber.sweep import Floor, Point, failure_interval, simulate
from ..models.interface import Channel
from ..placement.placed import placed_for
from ..results import Basis
from ..workers import Workers

LOWEST_TARGET = 1e-24
LOWEST_ESTIMATE = 1e-30
FLOOR_TRIALS = 64_000
"""With fewer trials, fewer families of sets are tried, and the floor comes out too low."""
HOPELESS = 0.999
MOST_PLAIN_LEVEL_BITS = 8

AnyCode = TypeVar("AnyCode", Code, PlainCode)


@dataclass(frozen=True)
class Finding(Generic[AnyCode]):
    """A finding is a code at the least strength that meets the target, or at the last one tried."""

    scheme: str
    code: AnyCode
    failure_rate: float
    basis: Basis = "estimate"
    """On the basis `radius`, the failure rate is 0, or 1 for want of a guarantee."""
    check: Tally | None = None
    """The check is the code's simulation on the channel, if it had one."""
    floor: Floor | None = None
    """An LDPC code has its floor estimated once nothing quicker has ruled it out."""
    unestimated: str | None = None
    """This sentence says why the code is held to its count alone."""


def as_counted(code: Code, tally: Tally, reason: str) -> Finding[Code]:
    """Promise no more than the top of a count's interval."""
    return Finding("rank", code, failure_interval(tally)[1], "simulated", tally, None, reason)


def total_luts(code: Code | PlainCode) -> int:
    """Estimate the LUT4 of all of a code's cores. A plain code has none."""
    return sum(estimated_luts(code).values()) if isinstance(code, Code) else 0


@dataclass(frozen=True)
class Goal:
    settings: Mapping[str, Any]
    """The user gave these options of the code."""
    channel: Channel
    target: float
    seed: int
    policy: ReadPolicy = USUAL_POLICY
    max_luts: int | None = None
    """This limit is on all of a code's cores together."""
    floor_trials: int = FLOOR_TRIALS

    def __post_init__(self) -> None:
        if not (isinstance(self.target, Real) and LOWEST_TARGET <= self.target < 1):
            raise OptionError(
                f"--target is a block failure rate from {LOWEST_TARGET:g} to below 1, "
                f"not {self.target!r}"
            )
        if self.swaps < 0:
            raise OptionError(f"--swaps must be 0 or more, not {self.swaps}")

    @property
    def swaps(self) -> int:
        return int(self.channel.parameters().get("swaps", 0))

    def channel_for(self, scheme: str, code: Code | PlainCode) -> Channel:
        """With `--targets best`, each scheme and construction has targets of its own."""
        rank_code = code if isinstance(code, Code) else None
        bits = reading_bits(rank_code) if rank_code else self.plain_bits
        return placed_for(self.channel, scheme, rank_code, self.policy.fixed_age, bits, self.seed)

    @property
    def plain_bits(self) -> int:
        """Plain cells are read to so many bits."""
        if self.settings.get("page_map"):
            return CHIP_BITS
        return self.settings.get("charge_bits") or MOST_PLAIN_LEVEL_BITS

    def unestimated(self, code: Code) -> str | None:
        """Say why no estimate holds for a code on this channel, if none does."""
        channel = self.channel_for("rank", code).analog
        if code.t is None and not has_floor(code.inner):
            return "No estimate allows for the error floor of this --base."
        if not channel or not feels_shift(code, channel):
            return None
        if code.t is None:
            return (
                "No estimate allows for --line-shift when a code with no t is read by --senses, "
                "--page-map or few --charge-bits."
            )
        if has_reader(code) and self.policy.tracked:
            return "No estimate allows for --line-shift with --start tracked."
        return None

    def meets(self, finding: Finding) -> bool:
        return finding.failure_rate <= self.target

    def affords(self, code: Code | PlainCode) -> bool:
        return self.max_luts is None or total_luts(code) <= self.max_luts

    def ranked(self, findings: Iterable[Finding[AnyCode]]) -> list[Finding[AnyCode]]:
        """List the findings that meet the target within the area, densest first."""
        return sorted(
            (found for found in findings if self.meets(found) and self.affords(found.code)),
            key=lambda finding: (-finding.code.bits_per_cell, finding.failure_rate),
        )

    def miscorrects(self, code: Code) -> bool:
        """Tell whether a code may pass more of its bad blocks as good than the target."""
        return code.miscorrection_rate is None or code.miscorrection_rate > self.target

    def with_crc(self, code: Code) -> Code:
        """Add the shortest CRC that stops a code's miscorrecting, or else the longest that fits."""
        if "crc" not in self.settings:
            for bits in POLYNOMIALS:
                if bits > code.options.crc and self.miscorrects(code):
                    code = try_code(code.options, crc=bits) or code
        return code

    def simulate(self, code: Code, blocks: int, workers: Workers) -> Tally:
        point = Point(code, self.channel_for("rank", code), policy=self.policy)
        return simulate([point], blocks, self.seed, workers)[0]["rank"]
