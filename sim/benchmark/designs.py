"""The benchmark measures a whole core, one in a user's design, and the inner decoder."""

import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from amaranth import Module, Value
from amaranth.back import verilog  # pyright: ignore[reportAttributeAccessIssue]
from amaranth.lib import wiring
from amaranth.vendor import LatticePlatform

from rmhdl import OptionError, make_code
from rmhdl.flow.synth import TARGETS, synthesize_verilog
from rmhdl.flow.verilog import core_modules, to_verilog
from rmhdl.hdl.inner.bch.decoder import BchDecoder
from rmhdl.hdl.parts.registers import delay
from rmhdl.hdl.tops import TOPS
from rmhdl.model.inner.bch import Bch
from rmhdl.model.options import flag
from rmhdl.plan.factory import plan_for
from rmhdl.plan.inner.bch import BchPlan
from rmhdl.plan.roles import cycles_per_block

from .noise import Pace, paces
from .results import Result

TARGET = "ecp5"


@dataclass(frozen=True)
class Emitted:
    verilog: str
    top: str
    message_bits: int
    cycles: int

    @property
    def digest(self) -> str:
        """Comments are left out, so that a docstring's new wording outdates no figure."""
        return hashlib.sha256(re.sub(r"(?m)^ *//.*\n", "", self.verilog).encode()).hexdigest()


@dataclass(frozen=True)
class Row(ABC):
    name: str

    @abstractmethod
    def emit(self) -> Emitted: ...

    def paces(self) -> list[Pace]:
        return []

    def measure(self, seeds: Sequence[int], earlier: Result | None = None) -> Result:
        """The seeds of an `earlier` result are kept, if it is of the same Verilog and tools. With
        no seeds, only the area is measured, and the clock rates of the `earlier` routes stand."""
        design, tools = self.emit(), TARGETS[TARGET].tool_versions()
        digest = design.digest
        current = earlier and (earlier.verilog_sha256, earlier.tools) == (digest, tools)
        by_seed, routed = {}, ""
        if earlier and not seeds:
            by_seed, routed = earlier.mhz_by_seed, earlier.routed_sha256 or earlier.verilog_sha256
        elif earlier and current and not earlier.routed_sha256:
            by_seed = earlier.mhz_by_seed
        elif not seeds:
            raise OptionError(
                "it has never been routed, so --no-route would leave it no clock rate"
            )
        wanted = [seed for seed in seeds if str(seed) not in by_seed]
        if earlier and current and not wanted:
            return earlier
        runs = synthesize_verilog(design.verilog, design.top, TARGET, wanted or [None])
        by_seed = by_seed | {str(seed): x.fmax_mhz for seed, x in zip(wanted, runs) if x.fmax_mhz}
        mhz = median(by_seed.values())
        total = runs[0].total  # A seed moves cells, and adds none.
        return Result(
            luts=total.luts,
            block_rams=total.block_rams,
            mhz=round(mhz, 2),
            cycles=design.cycles,
            mbit_per_s=round(mhz * design.message_bits / design.cycles, 1),
            ram_luts=total.ram_luts,
            flip_flops=total.flip_flops,
            mhz_by_seed={seed: by_seed[seed] for seed in sorted(by_seed, key=int)},
            tools=tools,
            verilog_sha256=digest,
            routed_sha256=routed,
            paces=self.paces(),
        )


@dataclass(frozen=True)
class CoreRow(Row):
    """Named `CODE/encoder`, `CODE/decoder` or `CODE/reader`."""

    options: Mapping[str, Any]

    @property
    def code_name(self) -> str:
        return self.name.partition("/")[0]

    @property
    def role(self) -> str:
        return self.name.partition("/")[2]

    @property
    def flags(self) -> str:
        return " ".join(f"{flag(key)} {value}" for key, value in self.options.items())

    def emit(self) -> Emitted:
        code = make_code(**self.options)
        module = core_modules(code, [self.role])[self.role]
        period = cycles_per_block(code, self.role)
        return Emitted(module.text, module.name, code.message_bits, period)

    def paces(self) -> list[Pace]:
        code = make_code(**self.options)
        return paces(code) if self.role == "decoder" and plan_for(code).decoder.iterating else []


@dataclass(frozen=True)
class EmbeddedRow(CoreRow):
    """The core is inside a user's Amaranth design for an ECP5, which Amaranth itself converts."""

    def emit(self) -> Emitted:
        code, top = make_code(**self.options), "user_design"
        design = Registered(TOPS[self.role].core(code), self.role)
        text = verilog.convert(design, name=top, platform=Ecp5(), emit_src=False)
        return Emitted(text, top, code.message_bits, cycles_per_block(code, self.role))


class Ecp5(LatticePlatform):
    device, package, speed = "LFE5U-85F", "BG381", "8"
    resources = connectors = ()


@dataclass(frozen=True)
class InnerRow(Row):
    bch: Bch
    width: int
    baseline_name: str
    baseline: Result

    @property
    def title(self) -> str:
        family = "BCH" if self.bch.alphabet == 2 else "RS"
        return f"{family}({self.bch.length},{self.bch.dimension})"

    def emit(self) -> Emitted:
        bits = self.bch.dimension * self.bch.symbol_bits
        plan = BchPlan(self.bch, self.width, bits, budget=0)  # As fast as the words arrive.
        top = "inner_decoder"
        return Emitted(to_verilog(Registered(BchDecoder(plan), top), top), top, bits, plan.period)


class Registered(wiring.Component):
    """A component with a register on every port, so that all of its paths are timed.

    Latency: 2 cycles more than the component's. Throughput: the same.
    """

    def __init__(self, inside: Any, name: str) -> None:
        self.inside, self.name = inside, name
        super().__init__(inside.signature)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules[self.name] = self.inside
        register_ports(m, self, self.inside)
        return m


def register_ports(m: Module, outside: Any, inside: Any) -> None:
    """Join each port of `outside` to the same of `inside`, through a register."""
    ports = zip(outside.signature.flatten(outside), inside.signature.flatten(inside))
    for (_, member, outer), (_, _, inner) in ports:
        source, sink = (outer, inner) if member.flow == wiring.In else (inner, outer)
        m.d.comb += Value.cast(sink).eq(delay(m, source))
