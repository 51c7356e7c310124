"""Each core of a code has a role, which ends the names of its module and its file.

A kind of core is one entry in each layer: its plan in `KINDS` here, its hardware in `hdl/tops.py`,
and its ports, models and stimulus in `flow/cosim/kinds.py`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ..errors import OptionError
from ..model.code import Code
from .factory import plan_for
from .logic import Logic
from .nand import NandPlan
from .plan import ROLES
from .reader import ReaderPlan

ENCODER, DECODER = ROLES
READER, NAND_WRITER, NAND_READER = "reader", "nand_writer", "nand_reader"
NAND_ROLES = (NAND_WRITER, NAND_READER)


class CorePlan(NamedTuple):
    logic: Callable[[], Logic]
    cycles_per_block: int
    """This is the worst case. The NAND reader's cycles are a first round's."""
    clean_cycles_per_block: int | None = None
    """A block with no errors takes this long, in a core whose time depends on them."""


class Kind(NamedTuple):
    plan: Callable[[Code], CorePlan]
    """Planning raises an `OptionError` that says why a code has no such core."""
    option: str | None = None
    """A code has this core only with this option."""


def _encoder(code: Code) -> CorePlan:
    plan = plan_for(code)
    return CorePlan(partial(plan.core_logic, ENCODER), plan.encoder.cycles_per_block)


def _decoder(code: Code) -> CorePlan:
    plan = plan_for(code)
    clean = plan.decoder.period if plan.decoder.iterating else None
    return CorePlan(partial(plan.core_logic, DECODER), plan.decoder.cycles_per_block, clean)


def _reader(code: Code) -> CorePlan:
    plan = ReaderPlan(code)
    return CorePlan(plan.logic, plan.cycles_per_block)


def _nand_writer(code: Code) -> CorePlan:
    plan = NandPlan(code)
    return CorePlan(plan.writer_logic, plan.writer.period)


def _nand_reader(code: Code) -> CorePlan:
    plan = NandPlan(code)
    clean = plan.buffer.period if plan.codec.decoder.iterating else None
    return CorePlan(plan.reader_logic, plan.cycles_per_block, clean)


KINDS = {
    ENCODER: Kind(_encoder),
    DECODER: Kind(_decoder),
    READER: Kind(_reader, "senses"),
    NAND_WRITER: Kind(_nand_writer, "page_map"),
    NAND_READER: Kind(_nand_reader, "page_map"),
}
ALL_ROLES = tuple(KINDS)


def roles_of(code: Code) -> tuple[str, ...]:
    """Return the roles of the cores that a code has."""
    return tuple(
        role
        for role, kind in KINDS.items()
        if kind.option is None or getattr(code.options, kind.option)
    )


def chosen_roles(code: Code, cores: str | Sequence[str] | None) -> tuple[str, ...]:
    """Return the roles that a user named, in the usual order. None names them all."""
    roles = roles_of(code)
    if cores is None:
        return roles
    chosen = list(cores) if isinstance(cores, list | tuple) else [cores]
    for role, kind in KINDS.items():
        if role in chosen:
            kind.plan(code)
    if not chosen or any(role not in roles for role in chosen):
        raise OptionError(f"the cores are {' and '.join(roles)}, not {cores!r}")
    return tuple(role for role in roles if role in chosen)


def cycles_per_block(code: Code, role: str) -> int:
    return KINDS[role].plan(code).cycles_per_block


def clean_cycles_per_block(code: Code, role: str) -> int | None:
    return KINDS[role].plan(code).clean_cycles_per_block


def core_logic(code: Code, role: str) -> Logic:
    return KINDS[role].plan(code).logic()
