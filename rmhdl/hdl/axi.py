"""The wrapper gives a core's ports the names and the rules of AXI4-Stream."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from amaranth import Cat, ClockDomain, ClockSignal, Module, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..model.symbols import ceil_div


class AxiStream(NamedTuple):
    """This names one of a core's streams, and the fields of its `tdata` and its `tuser`."""

    member: str
    data: str = "data"
    user: str | None = None


class AxiCore(wiring.Component):
    """This top gives a core flat ports, a clock, an active-low reset and whole bytes to a lane.
    Every `tvalid` and `tready` that it drives is low for as long as `aresetn` is.

    Ports: `aclk` and `aresetn`; the `streams`, under their prefixes; the core's other inputs. Each
    `tkeep` follows its stream, or with `keeps_last` they follow all the streams.
    Latency and throughput are the core's.
    """

    aclk: Signal
    aresetn: Signal

    def __init__(
        self, core: wiring.Component, streams: Mapping[str, AxiStream], keeps_last: bool = False
    ) -> None:
        self.core: Any = core
        self._streams = [_Stream(prefix, core, axi) for prefix, axi in streams.items()]
        self._keeps = any(stream.has("keep") for stream in self._streams)
        wrapped = {axi.member for axi in streams.values()}
        self._inputs = {k: v for k, v in core.signature.members.items() if k not in wrapped}
        pins = [pin for stream in self._streams for pin in stream.pins(self._keeps).items()]
        if keeps_last:
            pins.sort(key=lambda pin: pin[0].endswith("tkeep"))
        super().__init__({"aclk": In(1), "aresetn": In(1), **dict(pins), **self._inputs})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = ClockDomain(local=True)
        m.submodules.core = self.core
        m.d.comb += [ClockSignal().eq(self.aclk), ResetSignal().eq(~self.aresetn)]
        m.d.comb += [getattr(self.core, name).eq(getattr(self, name)) for name in self._inputs]
        for stream in self._streams:
            self._connect(m, stream)
        return m

    def _connect(self, m: Module, stream: "_Stream") -> None:
        def pin(name: str) -> Signal:
            return getattr(self, f"{stream.prefix}_t{name}")

        def along(outer: Value, inner: Value) -> tuple[Value, Value]:
            """Return the source, and then the sink."""
            return (outer, inner) if stream.enters else (inner, outer)

        port = stream.port
        # The core's reset is synchronous, so by itself it would lower a handshake an edge late.
        if stream.enters:
            m.d.comb += [port.valid.eq(pin("valid")), pin("ready").eq(port.ready & self.aresetn)]
        else:
            m.d.comb += [pin("valid").eq(port.valid & self.aresetn), port.ready.eq(pin("ready"))]
        wires = [
            along(pin("data").word_select(at, stream.lane_bits), lane)
            for at, lane in enumerate(stream.lanes)
        ]
        wires += [along(pin(name), field) for name, field in stream.sidebands.items()]
        m.d.comb += [sink.eq(source) for source, sink in wires]
        if stream.has("keep"):
            _connect_keep(m, *along(pin("keep"), port.payload.keep))
        elif self._keeps and not stream.enters:  # Such a stream's beats are always full.
            m.d.comb += pin("keep").eq(-1)


class _Stream:
    """A beat of cells has a lane for each cell, and a beat of bits is one lane."""

    def __init__(self, prefix: str, core: wiring.Component, axi: AxiStream) -> None:
        self.prefix, self.port = prefix, getattr(core, axi.member)
        self.enters = core.signature.members[axi.member].flow == In
        payload = self.port.payload
        data = payload[axi.data]
        self.lanes: list[Value] = [data] if isinstance(data, Value) else list(data)
        self.lane_bits = 8 * ceil_div(len(self.lanes[0]), 8)
        self.sidebands = {"last": payload.last} if self.has("last") else {}
        if axi.user:
            self.sidebands["user"] = Value.cast(payload[axi.user])

    def has(self, field: str) -> bool:
        return field in dict(self.port.payload.shape())

    def pins(self, keeps: bool) -> dict[str, wiring.Member]:
        along, against = (In, Out) if self.enters else (Out, In)
        width = len(self.lanes) * self.lane_bits
        pins = {"data": along(width), "valid": along(1), "ready": against(1)}
        pins |= {name: along(len(field)) for name, field in self.sidebands.items()}
        if keeps:
            pins["keep"] = along(width // 8)
        return {f"{self.prefix}_t{name}": member for name, member in pins.items()}


def _connect_keep(m: Module, source: Value, sink: Value) -> None:
    """Join a bit for each byte to a bit for each lane. A lane is kept if all its bytes are."""
    if len(source) >= len(sink):
        size = len(source) // len(sink)
        m.d.comb += sink.eq(Cat(source.word_select(i, size).all() for i in range(len(sink))))
    else:
        m.d.comb += sink.eq(Cat(bit.replicate(len(sink) // len(source)) for bit in source))
