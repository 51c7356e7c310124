"""These layouts pass between the parts of the LDPC decoder."""

from typing import Any

from amaranth import Cat, Module, Shape, Signal, Value, signed
from amaranth.lib import data

from ....model.inner.ldpc.circulants import BANDS
from ....model.inner.ldpc.min_sum import MAX_RELIABILITY, MESSAGE_MAGNITUDES
from ....model.llr_table import MAX_MAGNITUDE
from ....plan.inner.ldpc import LdpcPlan
from ...parts.registers import delay, delay_flag

CHANNEL_LLR = signed(MAX_MAGNITUDE.bit_length() + 1)


def posterior_shape(plan: LdpcPlan) -> Shape:
    """A posterior LLR holds its channel LLR and every message, so it never has to saturate."""
    largest = max(MAX_RELIABILITY, *map(max, plan.code.llr_tables))
    return signed((largest + BANDS * MESSAGE_MAGNITUDES[-1]).bit_length() + 1)


def place_layout(plan: LdpcPlan) -> data.StructLayout:
    """A place names a word, which is a column's bits of index `fold`, `fold` + `plan.folds`, ..."""
    return data.StructLayout({"fold": range(plan.folds), "column": range(plan.columns)})


def word_number(place: Any) -> Value:
    """Return where a place's word lies among those of a stored block."""
    return Cat(place.fold[::-1], place.column)


def step_layout(plan: LdpcPlan) -> data.StructLayout:
    """A step is one cycle of an engine's work."""
    return data.StructLayout(
        {
            "place": place_layout(plan),
            "rotation": range(plan.parallel),  # The first check meets this lane of the word.
            "joins": 1,  # The word takes part in the layer's checks, and is not just passing by.
            "slot": range(plan.layer_cycles),  # The step is this many cycles into its layer.
            "loading": 1,  # The word comes from the inbox.
            "attempt": range(len(plan.code.llr_tables)),
            "recalls": 1,  # The checks have sent the word messages, which they now take back.
            "valid": 1,  # The step is not a wait.
            "last": 1,  # The step ends a pass, even if it is a wait.
        }
    )


def decisions_layout(plan: LdpcPlan) -> data.StructLayout:
    """An engine gives the hard decisions of every pass, a word at a time."""
    return data.StructLayout(
        {
            "place": place_layout(plan),
            "bits": plan.parallel,
            "valid": 1,
            "last": 1,  # The pass ends, with or without a valid word.
            "stop": 1,  # The block ends with this pass.
            "failed": 1,  # With `stop`, the syndrome is not zero.
        }
    )


def delay_step(m: Module, step: Any, cycles: int, stored: Value | None = None) -> Any:
    """Return a step as it was `cycles` ago. A reset clears only its flags, so its first fields may
    have been `stored` in a RAM."""
    earlier = Signal.like(step, name="step")
    m.d.comb += earlier.eq(delay(m, step, cycles, name="step_d1"))
    if stored is not None:
        m.d.comb += earlier.as_value()[: len(stored)].eq(stored)
    for flag in ("valid", "last"):
        m.d.comb += earlier[flag].eq(delay_flag(m, step[flag], cycles))
    return earlier
