"""Each inner code that has cores has an `InnerPlan`."""

from ...codes.registry import ByModel
from ...model.inner.bch import Bch
from ...model.inner.interface import Inner
from ...model.inner.ldpc.code import Ldpc
from ...model.inner.uncoded import Uncoded
from .bch import BchPlan
from .interface import InnerPlan
from .ldpc import LdpcPlan
from .uncoded import UncodedPlan

INNER_PLANS = ByModel[type[InnerPlan]]({Bch: BchPlan, Ldpc: LdpcPlan, Uncoded: UncodedPlan})
"""Only these inner codes have cores."""


def inner_plan(
    code: Inner, width: int, message_bits: int, budget: int, soft: bool = False
) -> InnerPlan:
    return INNER_PLANS.of(code)(code, width, message_bits, budget, soft)
