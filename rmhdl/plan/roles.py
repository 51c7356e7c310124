"""Each core of a code has a role, which ends the names of its module and its file."""

from ..model.code import Code
from .factory import plan_for
from .logic import Logic
from .nand import NandPlan
from .plan import ROLES
from .reader import ReaderPlan

ENCODER, DECODER = ROLES
READER, NAND_WRITER, NAND_READER = "reader", "nand_writer", "nand_reader"
NAND_ROLES = (NAND_WRITER, NAND_READER)


def roles_of(code: Code) -> tuple[str, ...]:
    """Return the roles of the cores that a code has."""
    if code.options.page_map:
        return (*ROLES, *NAND_ROLES)
    return (*ROLES, READER) if code.options.senses else ROLES


def cycles_per_block(code: Code, role: str) -> int:
    """Return a core's cycles a block in the worst case. The NAND reader's are a first round's."""
    if role in NAND_ROLES:
        plan = NandPlan(code)
        return plan.writer.period if role == NAND_WRITER else plan.cycles_per_block
    timing = ReaderPlan(code) if role == READER else getattr(plan_for(code), role)
    return timing.cycles_per_block


def clean_cycles_per_block(code: Code, role: str) -> int | None:
    """Return the cycles of a block with no errors, for a core whose time depends on them."""
    decoder = plan_for(code).decoder
    if decoder.iterating and role == NAND_READER:
        return NandPlan(code).buffer.period
    return decoder.period if decoder.iterating and role == "decoder" else None


def core_logic(code: Code, role: str) -> Logic:
    if role in NAND_ROLES:
        plan = NandPlan(code)
        return plan.writer_logic() if role == NAND_WRITER else plan.reader_logic()
    return ReaderPlan(code).logic() if role == READER else plan_for(code).core_logic(role)
