"""A core's ports carry two kinds of stream, one of message bytes and one of cells."""

from dataclasses import dataclass

from amaranth import Mux, Shape, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream

from ...plan.plan import Plan
from ..parts.stage import without_spare_bits


@dataclass(frozen=True)
class Bus:
    """A beat has `parts`, bytes or lanes. A block's last beat leaves `spare_bits` at its top."""

    shape: ShapeLike
    parts: int
    spare_bits: int
    keep: bool
    """This is true if the stream has a bit for each part, which says that the part is used."""

    @classmethod
    def of_messages(cls, plan: Plan) -> "Bus":
        spare = -plan.code.message_bits % plan.data_width
        return cls(plan.data_width, plan.data_width // 8, spare, plan.code.options.tkeep)

    @classmethod
    def of_cells(cls, plan: Plan, bits: int) -> "Bus":
        shape = data.ArrayLayout(bits, plan.lanes)
        return cls(shape, plan.lanes, plan.spare_lanes * bits, plan.code.options.tkeep)

    @property
    def width(self) -> int:
        return Shape.cast(self.shape).width

    def stream(self, **others: ShapeLike) -> stream.Signature:
        keep = {"keep": self.parts} if self.keep else {}
        return stream.Signature(
            data.StructLayout({"data": self.shape, "last": 1, **others, **keep})
        )

    def cleared(self, beat: Value, last: Value) -> Value:
        """Return a beat, with zeros in the bits that it does not use."""
        return without_spare_bits(beat, self.spare_bits, last)

    def kept(self, last: Value) -> Value:
        """Mark each part that a beat uses."""
        every = (1 << self.parts) - 1
        return Mux(last, every >> self.spare_bits * self.parts // self.width, every)
