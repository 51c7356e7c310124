"""The whole argument: which codes it covers, and its steps in order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from rmhdl.errors import OptionError, RmhdlError
from rmhdl.files.config import settings_of
from rmhdl.model.code import Code
from rmhdl.model.constructions.gray import GrayCode
from rmhdl.model.options import OPTIONS, flag
from rmhdl.plan.factory import plan_for
from rmhdl.plan.inversions import InversionPlan
from rmhdl.plan.ranks import MOST_WINDOW_CELLS
from rmhdl.progress import progress

from .circuit import Circuit
from .claim import Claim, Step
from .decoder import DecoderSteps
from .diagrams import prove
from .encoder import EncoderSteps
from .patterns import count_patterns, exhaust
from .timetables import TIMETABLES, Block, unroll
from .words import check_gray_map

PROVED, EXHAUSTED, FAILED = "proved", "exhausted", "FAILED"
FREE_OPTIONS = ("cells", "t", "data_bytes", "charge_bits", "data_width", "framing", "timescale")
"""Every other option but the name must have its default."""
MOST_PATTERNS = 10**10
SIDES = {"encoder": EncoderSteps, "decoder": DecoderSteps}


@dataclass(frozen=True)
class Finding:
    step: str
    verdict: str
    statement: str
    """If the step has failed, this says how."""
    assumes: str = ""


def require_covered(code: Code) -> GrayCode:
    for key, value in settings_of(code.options).items():
        if key not in (*FREE_OPTIONS, "name") and value != OPTIONS[key].default:
            given = flag(key) if value is True else f"{flag(key)} {value}"
            free = ", ".join(map(flag, FREE_OPTIONS))
            raise OptionError(f"the theorem does not cover {given}; these may vary: {free}")
    assert isinstance(code, GrayCode) and code.t
    if code.cells > MOST_WINDOW_CELLS:
        raise OptionError(
            f"the theorem does not cover --cells {code.cells}: past {MOST_WINDOW_CELLS}, the "
            "ranker is a tree of counters, for which it has no step"
        )
    if code.cells_per_block > MOST_WINDOW_CELLS:
        raise OptionError(
            f"the theorem does not cover --data-bytes {code.options.data_bytes}: a block then has "
            f"{code.cells_per_block:,} cells, and the limit is {MOST_WINDOW_CELLS}"
        )
    if (patterns := count_patterns(code.inner.length, code.t)) > MOST_PATTERNS:
        most = max(
            t for t in range(code.t) if count_patterns(code.inner.length, t) <= MOST_PATTERNS
        )
        raise OptionError(
            f"the theorem does not cover --t {code.t} with {code.cells} cells: it would try "
            f"{patterns:.1e} error patterns, and the limit is {MOST_PATTERNS:.0e}; --t {most} works"
        )
    return code


def argue(code: GrayCode, files: Mapping[str, str]) -> Iterator[Finding]:
    """Yield what is found of each step, for the cores in `files`."""
    fault = check_gray_map(code)
    yield Finding(
        "Gray map",
        FAILED if fault else EXHAUSTED,
        fault or "a cell's bits return from their entry, and a step of one changes at most one",
        "w swaps move the entries by at most w in all (the paper's Lemma 4)",
    )
    for role in SIDES:
        yield from argue_core(code, role, files[f"{code.options.name}_{role}.v"])


def argue_core(code: GrayCode, role: str, verilog: str) -> Iterator[Finding]:
    plan = plan_for(code)
    assert isinstance(plan, InversionPlan) and code.t
    side, joints = SIDES[role](code, plan), f"{role}'s joints"
    circuit = Circuit(f"{code.options.name}_{role}", verilog, side.taps())
    try:
        with progress(f"Unrolling the {role}'s blocks") as advance:
            blocks = unroll(circuit, advance)
    except RmhdlError as error:
        yield Finding(joints, FAILED, str(error))
        return
    *others, last = (timetable.name for timetable in TIMETABLES)
    yield Finding(
        joints,
        PROVED,
        f"after a reset from any state, every block passes once, and as one of {len(blocks)} does, "
        "whatever the other blocks hold",
        f"blocks come {', '.join(others)}, or {last} in one fixed pattern, each framed rightly. "
        "Other traffic is only sampled, by cosim",
    )
    for step in side.steps():
        yield _settle(step, partial(_claims, circuit, blocks), code.t)


def _settle(step: Step, claims: Callable[..., Iterator[Claim]], t: int) -> Finding:
    verdict = PROVED
    try:
        with progress(f"Settling the {step.name}", len(step.claims)) as advance:
            for state in step.claims:
                for claim in claims(state):
                    if claim.errors:
                        verdict = EXHAUSTED
                        exhaust(claim, t)
                    else:
                        prove(claim)
                advance(1)
    except RmhdlError as error:
        return Finding(step.name, FAILED, str(error))
    return Finding(step.name, verdict, step.statement, step.assumes)


def _claims(
    circuit: Circuit, blocks: Sequence[Block], state: Callable[[Claim], None]
) -> Iterator[Claim]:
    """State a claim of every block, but once for all that have the same cones at its ports."""
    while blocks:
        claim, first = Claim(circuit, blocks[0]), blocks[0].cones
        state(claim)
        yield claim
        blocks = [
            x for x in blocks if any(x.cones[port] is not first[port] for port in claim.ports)
        ]
