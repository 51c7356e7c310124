"""These rows measure what the NAND cores add, without their encoder's path or their decoder.

Ports stand in for the part that is left out, so all the other logic remains.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rmhdl import NandReader, NandWriter, make_code
from rmhdl.flow.verilog import to_verilog
from rmhdl.hdl.parts.stage import Beats, Link, feed
from rmhdl.model.code import Code
from rmhdl.plan.roles import NAND_READER, clean_cycles_per_block, cycles_per_block

from .designs import Emitted, Row, register_ports


class Hollow(wiring.Component):
    """This component has ports and no logic. Latency and throughput: none."""

    def elaborate(self, platform: Any) -> Module:
        return Module()


class WriteSide(NandWriter):
    def __init__(self, code: Code) -> None:
        super().__init__(code)
        codec = self._plan.codec
        self.hollow: Any = Hollow(
            {"input": In(Beats(codec.data_width)), "output": Out(Beats(codec.width))}
        )

    def _encode(self, m: Module, payload: Link) -> Link:
        m.submodules.path = self.hollow
        feed(m, payload, self.hollow.input)
        return self.hollow.output


class ReadSide(NandReader):
    def __init__(self, code: Code) -> None:
        super().__init__(code)
        decoder: Any = super()._decoder()
        vars(decoder)["_MustUse__used"] = True  # Amaranth need not warn that it is unused.
        self.hollow: Any = Hollow(decoder.signature)
        self.descrambler = decoder.descrambler

    def _decoder(self) -> Any:
        return self.hollow


class Side(wiring.Component):
    """This is one side of a code's NAND cores, with a register on every port. The read side has the
    decoder's descrambler beside it.

    Latency and throughput: it is only for timing, since its handshakes are delayed too.
    """

    left_out: Any

    def __init__(self, code: Code, reads: bool) -> None:
        core = ReadSide(code) if reads else WriteSide(code)
        self._parts: dict[str, Any] = {"core": core}
        if isinstance(core, ReadSide):
            self._parts["descrambler"] = core.descrambler
        members = {name: Out(part.signature) for name, part in self._parts.items()}
        super().__init__(members | {"left_out": In(core.hollow.signature)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name, part in self._parts.items():
            m.submodules[name] = part
            register_ports(m, getattr(self, name), part)
        register_ports(m, self.left_out, self._parts["core"].hollow)
        return m


@dataclass(frozen=True)
class SideRow(Row):
    """The row is named `CODE/nand_writer` or `CODE/nand_reader`."""

    options: Mapping[str, Any]

    @property
    def role(self) -> str:
        return self.name.partition("/")[2]

    def emit(self) -> Emitted:
        code = make_code(**self.options)
        cycles = clean_cycles_per_block(code, self.role) or cycles_per_block(code, self.role)
        verilog = to_verilog(Side(code, reads=self.role == NAND_READER), self.role)
        return Emitted(verilog, self.role, code.message_bits, cycles)
