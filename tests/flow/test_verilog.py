"""The Verilog writer, on a design with every kind of cell. The cores are in test_bundle.py."""

import json
import random
import re
from operator import add, and_, eq, ge, inv, lt, mul, ne, neg, or_, sub, xor

import pytest
from amaranth import (
    Array,
    Assert,
    Cat,
    ClockDomain,
    Const,
    Module,
    Mux,
    Signal,
    Value,
    signed,
    unsigned,
)
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from rmhdl import RmhdlError, make_code
from rmhdl.flow.tools import run_tool
from rmhdl.flow.verilog import SCRAMBLE_MACRO, core_verilog, to_verilog
from rmhdl.plan.factory import plan_for
from tests.flow.designs import icarus, lint, poor_names
from tests.tools import needs

OUTPUT_BITS = 1024


class Design(wiring.Component):
    """`body(m, a, b, c)` returns values, which `y` shows side by side."""

    x: In(24)
    y: Out(OUTPUT_BITS)

    def __init__(self, body):
        self.body = body
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.stage = stage = Module()
        values = Cat(self.body(stage, self.x[:8], self.x[8:11], self.x[11:19]))
        assert len(values) <= OUTPUT_BITS
        m.d.comb += self.y.eq(values)
        return m


def operators(m, a, b, c):
    sa, sb = a.as_signed(), b.as_signed()
    table, chain = Signal(5, init=9), Signal(4)
    with m.Switch(a[:4]):
        for index in range(13):
            with m.Case(index):
                m.d.comb += table.eq(index * 7 % 31)
    m.d.comb += [chain[0].eq(a[0]), *(chain[i + 1].eq(chain[i] ^ a[i + 1]) for i in range(3))]
    m.d.sync += Assert(a == a)
    return [
        *(a + b, a - b, b - a, sa + b, sa - sb, a * b, sa * sb, -b, -sa, ~b, (a + c)[4:]),
        *(a // b, a % b, a & b, a | sb, sa ^ sb, ~(a ^ c), a.xor(), ~a.xor(), a.all(), b.any()),
        *(a < b, a <= c, a > 9, a >= b, sa < sb, sa >= b, sb > -2, a == b, sa != sb, b == 0),
        *(b >= 0, b <= 7, b > 9, a << b, sa << b, a >> b, sa >> b, Mux(b, sb, a)),
        *(a.bit_select(b, 3), sa.bit_select(b, 4), a.word_select(b, 3), Array([a, b, c])[b]),
        *(table, chain, a[3].replicate(5), Cat(a[::-1], 1, b)),
    ]


def registers(m, a, b, c):
    plain, enabled, cleared = Signal(8, init=5), Signal(8, init=0xA5), Signal(8, init=3)
    free, halves = Signal(8, init=7, reset_less=True), Signal(8, reset_less=True)
    # An alias of a register with a constant bit, which has tripped Yosys up.
    partly_constant, alias = Signal(4), Signal(4)
    m.d.sync += [plain.eq(plain + a), free.eq(c), partly_constant.eq(b)]
    m.d.comb += alias.eq(partly_constant)
    with m.If(b[0]):
        m.d.sync += [enabled.eq(a), halves[:4].eq(Mux(b[1], 9, a))]
    with m.If(~b[2]):
        m.d.sync += halves[4:].eq(c)
    m.d.sync += cleared.eq(Mux(b == 3, 0, cleared ^ c))
    return [plain, enabled, cleared, free, halves, alias]


def memories(m, a, b, c):
    reads = []
    for name, depth in ("old", 4), ("new", 4), ("single", 1), ("wide", 256):
        m.submodules[name] = memory = Memory(shape=16, depth=depth, init=[])
        write = memory.write_port(granularity=None if name == "wide" else 8)
        read = memory.read_port(transparent_for=[write] if name == "new" else [])
        m.d.comb += [write.addr.eq(a), write.data.eq(Cat(c, a)), write.en.eq(b)]
        m.d.comb += [read.addr.eq(c), read.en.eq(b[2])]
        reads.append(read.data)
    m.submodules.table = table = Memory(shape=8, depth=8, init=range(3, 11))
    read = table.read_port(domain="comb")
    m.d.comb += read.addr.eq(b)
    return [*reads, read.data]


def statements(m, a, b, c):
    marks, halves, first, low, high = (Signal(n, init=1, name=f"s{n}") for n in (6, 8, 3, 2, 5))
    state, mixed = Signal(2), Signal(6, init=0x20)
    m.d.sync += [marks.bit_select(b, 1).eq(a[0]), halves.word_select(c[:2], 3).eq(a)]
    m.d.comb += [Cat(low, high)[1:6].eq(c), mixed[:2].eq(b)]
    with m.Switch(a[:4]):
        with m.Case("1-0-", 3):
            m.d.sync += Array([first, mixed[2:5]])[b[0]].eq(c)
        with m.Case("1---"):
            pass
        with m.Case("--1-"), m.If(b):
            m.d.comb += high.eq(b.as_signed())
        with m.Default():
            m.d.sync += first[1:].eq(b)
    with m.FSM():
        for now, name in enumerate("ABCD"):
            with m.State(name):
                m.d.comb += state.eq(now)
                with m.If(c[now]):
                    m.next = "CDBA"[now]
    return [marks, halves, first, low, high, state, mixed]


def everything(m, a, b, c):
    return [
        *statements(m, a, b, c),
        *operators(m, a, b, c),
        *registers(m, a, b, c),
        *memories(m, a, b, c),
    ]


@pytest.fixture(scope="module")
def verilog():
    return to_verilog(Design(everything), "sample")


def in_amaranth(body, stimulus):
    top, outputs = Module(), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.design = design = Design(body)

    async def bench(context):
        for reset, x in stimulus:
            context.set(Cat(domain.clk, domain.rst, design.x), reset << 1 | x << 2)
            outputs.append(f"{context.get(design.y):0{OUTPUT_BITS // 4}x}")
            context.set(domain.clk, 1)

    simulator = Simulator(top)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs


def in_icarus(verilog, stimulus, directory, *flags, generation="2005"):
    steps = "".join(
        f'clk = 0; rst = {reset}; x = {x}; #1 $display("%h", y); clk = 1; #1;\n'
        for reset, x in stimulus
    )
    (directory / "all.v").write_text(
        f"{verilog}module bench; reg clk, rst; reg [23:0] x; wire [{OUTPUT_BITS - 1}:0] y;\n"
        f"sample dut(.clk(clk), .rst(rst), .x(x), .y(y)); initial begin {steps} end endmodule"
    )
    return icarus(directory, *flags, "all.v", generation=generation).stdout.split()


@pytest.mark.parametrize("generation", ["2005", "2012"])
@needs("iverilog")
def test_it_equals_amaranths_simulation_from_time_zero(verilog, generation, tmp_path):
    rng = random.Random(1)
    # Amaranth's simulator alone resets a memory's read port, so resets come with its enable high.
    stimulus = [(0, rng.getrandbits(24)) for _ in range(600)]
    stimulus[300::50] = [(1, x | 1 << 10) for _, x in stimulus[300::50]]
    seen = in_icarus(verilog, stimulus, tmp_path, generation=generation)
    assert seen == in_amaranth(everything, stimulus)


def random_logic(seed):
    """Operators are piled on each other and on constants, so that most of them fold."""

    def body(m, a, b, c):
        rng, pool = random.Random(seed), [a, b, c.as_signed()]
        binary = [add, sub, mul, and_, or_, xor, eq, ne, lt, ge, Cat]
        unary = [inv, neg, Value.any, Value.all, Value.xor, Value.as_signed]

        def operand():
            value = rng.choice([*pool, *pool[-3:], Const(rng.randrange(-4, 9)), Const(0, 3)])
            return rng.choice([value, value, value[rng.randrange(len(value)) :], Cat(value, 0)])

        while sum(map(len, pool)) < OUTPUT_BITS - 20:
            x, y, z = operand(), operand(), operand()
            by = y.as_unsigned()[:2]
            shifts = [x << by, x >> by, Cat(x).word_select(by, 3), Mux(x, y, z)]
            value = rng.choice([*(f(x, y) for f in binary), *(f(x) for f in unary), *shifts])
            pool.append(Signal(rng.choice([signed, unsigned])(rng.randrange(1, 9)), name="value"))
            with m.If(rng.choice([1, 1, z.as_unsigned()])):
                m.d[rng.choice(["comb", "comb", "sync"])] += pool[-1].eq(value)
        return [value[::2] for value in pool]

    return body


@pytest.mark.parametrize("seed", range(2))
@needs("iverilog")
def test_random_logic_equals_amaranths_simulation(seed, tmp_path):
    rng, body = random.Random(seed), random_logic(seed)
    stimulus = [(int(cycle == 30), rng.getrandbits(24)) for cycle in range(60)]
    seen = in_icarus(to_verilog(Design(body), "sample"), stimulus, tmp_path)
    assert seen == in_amaranth(body, stimulus)


def test_it_passes_lint_with_only_the_warning_on_file_names_turned_off(verilog, tmp_path):
    (tmp_path / "sample.v").write_text(verilog)
    lint(tmp_path / "sample.v")
    assert re.findall(r"lint_off (\w+)", verilog) == ["DECLFILENAME"]


@pytest.mark.parametrize("fault", ["wire [3:0] spare = x[4:0];", "assign y = undeclared(x);"])
def test_lint_catches_a_planted_fault(verilog, fault, tmp_path):
    (tmp_path / "sample.v").write_text(verilog.replace("endmodule", f"{fault}\nendmodule", 1))
    with pytest.raises(RmhdlError, match="verilator_bin failed"):
        lint(tmp_path / "sample.v")


def test_registers_and_memories_are_in_their_stages_module(verilog):
    top, stage = verilog.split("module sample__stage")
    assert "reg " not in top and len(re.findall(r"\breg ", stage)) > 10


def test_yosys_finds_the_memories_again_with_their_ports(verilog, tmp_path):
    (tmp_path / "sample.v").write_text(verilog)
    script = "read_verilog sample.v; proc; flatten; opt; memory -nomap; write_json again.json"
    run_tool("yosys", ["-q", "-p", script], tmp_path)
    cells = json.loads((tmp_path / "again.json").read_text())["modules"]["sample"]["cells"]
    for name, transparent in ("wide", "0"), ("old", "0"), ("new_", "1"):
        memory = cells[f"stage.{name}"]
        assert memory["parameters"]["RD_CLK_ENABLE"] == "1"
        assert set(memory["parameters"]["RD_TRANSPARENCY_MASK"]) == {transparent}
        assert set(memory["parameters"]["RD_INIT_VALUE"]) == {"x"}
        assert memory["connections"]["RD_EN"] != ["1"]


def unchecked_memory(m, a, b, c):
    m.submodules.ram = ram = Memory(shape=8, depth=4, init=[], attrs={"no_rw_check": 1})
    write, read = ram.write_port(), ram.read_port()
    m.d.comb += [write.addr.eq(b), write.data.eq(a), write.en.eq(1), read.addr.eq(c)]
    return [read.data]


@needs("iverilog")
def test_a_read_of_the_word_being_written_is_scrambled_on_request(tmp_path):
    verilog = to_verilog(Design(unchecked_memory), "sample")
    assert "(* no_rw_check = 1 *)" in verilog
    # Write 0x12 to word 1, read it while writing word 2, then read it while writing it.
    stimulus = [(0, 0x12 | written << 8 | read << 11) for written, read in [(1, 0), (2, 1), (1, 1)]]
    for flags, collided in ([], "12"), ([f"-D{SCRAMBLE_MACRO}"], "ed"):
        seen = in_icarus(verilog, [*stimulus, (0, 0)], tmp_path, *flags)
        assert [word[-2:] for word in seen] == ["00", "00", "12", collided]


def test_a_cell_that_it_cannot_write_is_refused():
    def asynchronous(m, a, b, c):
        m.domains.other = domain = ClockDomain(async_reset=True, local=True)
        register = Signal(8)
        m.d.comb += [domain.clk.eq(b[0]), domain.rst.eq(b[1])]
        m.d.other += register.eq(a)
        return [register]

    with pytest.raises(RmhdlError, match="cannot write an asynchronous reset"):
        to_verilog(Design(asynchronous), "sample")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"construction": "quantized", "cells": 24, "alphabet": 4, "t": 1},
        {"construction": "polynomial", "cells": 15, "t": 2},
        {"construction": "balanced", "levels": 4, "data_bytes": 9, "lanes": 2, "charge_bits": 4},
        pytest.param(
            {"construction": "balanced", "base": "ldpc", "data_bytes": 256, "senses": 3, "crc": 16},
            marks=pytest.mark.slow,
        ),
    ],
    ids=str,
)
def test_every_net_has_a_plain_name_and_every_module_a_purpose_and_a_latency(options):
    for verilog in core_verilog(make_code(**options)).values():
        assert poor_names(verilog) == []
        comments = re.findall(r"((?:^//.*\n)*)^module (\w+)", verilog, re.MULTILINE)
        assert len(comments) > 5 and verilog.isascii()
        for comment, module in comments:
            assert re.match(r"// (?!Latency|Ports).*^// Latency", comment, re.S | re.M), module


def test_a_comment_says_only_what_is_true_of_its_module():
    plain, packets = (
        core_verilog(make_code(cells=4, t=1, framing=framing))["rm_decoder.v"]
        for framing in (None, "tlast")
    )
    assert "// It pads a short packet" in packets and "short packet" not in plain
    assert "// It compares every pair" in plain and "tree of counters" not in plain


def test_a_poor_name_is_noticed():
    verilog = (
        "reg [1:0] \\core.count ;\nreg _7_;\nwire xor_2;\nwire a$1;\ninput wire out,\nreg good;"
    )
    assert poor_names(verilog) == ["\\core.count", "_7_", "xor_2", "a$1", "out"]


def test_the_default_decoders_top_is_its_block_diagram():
    code = make_code()
    verilog = core_verilog(code)["rm_decoder.v"]
    top = verilog[: verilog.index("endmodule")]
    stages = re.findall(r"^  rm_decoder__(\w+) \1 \(", top, re.MULTILINE)
    path = ["intake", "ranker", "quantizer", "cell_gearbox", "inner_decoder", "bus_gearbox", "exit"]
    assert [stage for stage in stages if stage in path] == path
    assert ".input_data(ranker_output_data)" in top and "always" not in top
    assert f"// Latency: {plan_for(code).decoder.latency} cycles" in top
    assert verilog == core_verilog(make_code())["rm_decoder.v"]
