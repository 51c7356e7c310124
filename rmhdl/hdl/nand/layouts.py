"""These layouts travel on the NAND cores' streams, and between their stages."""

from amaranth import Shape, signed
from amaranth.lib import data, stream

from ...model.nand.scrambler import ADDRESS_BITS
from ...model.nand.steering import HIGHEST_OFFSET, LOWEST_OFFSET, MOST_PITCH
from ...plan.nand import NandPlan
from ..shell.scrambler import PLACE

OFFSET = Shape.cast(range(LOWEST_OFFSET, HIGHEST_OFFSET + 1))
PITCH = range(MOST_PITCH + 1)
SLICE = data.StructLayout({"page": 2, "framing": 1})
TICKET = data.StructLayout(
    {"place": PLACE, "framing": 1, "final": 1, "overlong": 1, "may_retry": 1}
)
"""A sector that has come in has a ticket. The `final` one is the last of its request. The request
is `overlong` if it had no `last`, and `may_retry` if its limit allows another round."""
ADVICE = data.StructLayout({"if_failed": OFFSET, "if_decoded": OFFSET})
"""The steering runs ahead of the decoder, so it has an offset ready for either outcome."""


def offsets_layout(plan: NandPlan) -> data.ArrayLayout:
    return data.ArrayLayout(OFFSET, plan.read_levels)


def levels_layout(plan: NandPlan) -> data.ArrayLayout:
    return data.ArrayLayout(plan.code.level_bits, plan.sense_lanes)


def round_shape(plan: NandPlan) -> range:
    return range(plan.settings.rounds)


def miss_layout(plan: NandPlan) -> data.StructLayout:
    """A `read_level` is numbered from 0 here."""
    most = plan.read_levels * plan.code.share
    return data.StructLayout(
        {
            "miss": signed(most.bit_length() + 1),
            "round": round_shape(plan),
            "read_level": range(plan.read_levels),
        }
    )


def request_stream(plan: NandPlan) -> stream.Signature:
    sectors = plan.settings.page_blocks
    user = data.StructLayout(
        {"address": ADDRESS_BITS, "pitch": PITCH, "limit": 8, "sectors": sectors}
    )
    return stream.Signature(
        data.StructLayout({"offsets": offsets_layout(plan), "last": 1, "user": user})
    )


def report_stream(plan: NandPlan) -> stream.Signature:
    sectors = plan.settings.page_blocks
    status = data.StructLayout({"again": 1, "framing": 1, "spare": 6, "failed": sectors})
    return stream.Signature(data.StructLayout({"offsets": offsets_layout(plan), "status": status}))
