"""A code gets the plan of its cores here, or a refusal that names the nearest code with cores."""

from collections.abc import Iterator

from ..codes.factory import try_code, unused_options
from ..codes.registry import ByModel
from ..errors import OptionError
from ..model.code import Code
from ..model.constructions.balanced import BalancedCode
from ..model.constructions.dense import DenseCode
from ..model.constructions.inversion_code import InversionCode
from ..model.constructions.polynomial import PolynomialCode
from ..model.inner.bch_sizing import BINARY_ALPHABETS
from ..model.options import Options
from ..model.refusal import flag
from .balanced import BalancedPlan
from .dense import DensePlan
from .inner import INNER_PLANS
from .inversions import InversionPlan
from .plan import Plan
from .polynomial import PolynomialPlan

PLANS = ByModel[type[Plan]](
    {
        InversionCode: InversionPlan,
        PolynomialCode: PolynomialPlan,
        BalancedCode: BalancedPlan,
        DenseCode: DensePlan,
    }
)
SIZING_OPTIONS = ("construction", "cells", "levels", "alphabet", "t", "data_bytes", "crc", "base")


def has_cores(code: Code) -> bool:
    return INNER_PLANS.serves(code.inner)


def plan_for(code: Code) -> Plan:
    if not has_cores(code):
        raise OptionError(no_cores_message(code))
    return PLANS.of(code)(code)


def no_cores_message(code: Code) -> str:
    """Say that a code has no cores, and give the flags of the nearest BCH code."""
    base = code.options.base
    name = f"--base {base}" if isinstance(base, str) else "an inner code of your own"
    message = f"{name} has no cores: it runs in the golden model only"
    for changes in _nearest_first(code):
        nearest = try_code(code.options, base="bch", iterations=None, llr_table=None, **changes)
        if nearest is not None:
            flags = " ".join(
                f"{flag(key)} {value}"
                for key in SIZING_OPTIONS
                if key not in unused_options(nearest.options)
                and (value := getattr(nearest.options, key))
            )
            return (
                f"{message}; the nearest BCH code, which has cores and carries "
                f"{nearest.message_bits} bits at radius {nearest.kendall_radius}, is {flags}"
            )
    return f"{message}; --base bch has cores"


def _nearest_first(code: Code) -> Iterator[dict[str, int | None]]:
    """Keep the cells. Give up the alphabet first, then strength, and the block's size last."""
    options = code.options
    # Not a larger alphabet: the cells may hold none of its symbols.
    alphabet = max(q for q in BINARY_ALPHABETS if q <= options.alphabet)
    data_bytes = max(code.message_bits // 8, 1)
    sizes: list[int | None] = [None] if code.groups == 1 and not options.data_bytes else []
    sizes += [data_bytes >> shift for shift in range(data_bytes.bit_length())]
    for size in sizes:
        for t in range(min(max(code.inner.reach, 1), Options.t.most), 0, -1):
            yield {"alphabet": alphabet, "t": t, "data_bytes": size}
