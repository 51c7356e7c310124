"""A RAM's forms: an array, a user's module, and the ECP5's block RAM. All must act alike."""

import random
import re
from pathlib import Path

import pytest
from amaranth import Cat, EnableInserter, Fragment, Module, Signal
from amaranth.back import verilog as amaranth_verilog
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rmhdl import Decoder, make_code
from rmhdl.flow.tools import run_tool
from rmhdl.flow.verilog import to_verilog
from rmhdl.flow.verilog.macros import ECP5_MACRO, NO_INITIAL_MACRO, RAM_MACRO
from rmhdl.hdl.parts.storage import Ram, rom
from sim.benchmark.designs import Ecp5
from sim.netlist import BLOCK_RAM_MODEL
from tests.flow.benches import cores_of, files_of, verdict
from tests.flow.designs import icarus, lint
from tests.tools import needs

# Words, bits, write enables; then the width of the block RAMs and how many.
RAMS = {
    "small": (128, 8, 1, None, 0),
    "wide": (512, 70, 1, 36, 2),
    "bytes": (256, 32, 4, 36, 1),
    "halves": (1024, 16, 2, 18, 1),
    "nine": (2048, 9, 1, 9, 1),
    "rows": (4352, 8, 1, 9, 3),
    "four": (4096, 4, 1, 4, 1),
    "two": (8192, 2, 1, 2, 1),
    "deep": (20_000, 1, 1, 1, 2),
}
TABLES = {"logic": (12, 4, None, 0), "inverses": (256, 8, 9, 1), "long": (300, 30, 36, 1)}
BUNDLE_PAGE = Path(__file__).parents[2] / "docs" / "bundle.md"
MY_RAM = re.search(r"```verilog\n(.*?)```", BUNDLE_PAGE.read_text(), re.DOTALL)[1]
WORD_BITS = sum(shape[1] for shape in [*RAMS.values(), *TABLES.values()])


class Rams(wiring.Component):
    """Each is read as the exit reads: into a second register, and both can stall."""

    to: In(15)
    at: In(15)
    word: In(70)
    write: In(4)
    fetch: In(1)
    hold: In(1)
    words: Out(WORD_BITS)

    def elaborate(self, platform):
        m, words, rng = Module(), [], random.Random(1)
        for name, (depth, bits, parts, *_) in RAMS.items():
            ram = Ram(m, name, bits, depth)
            ram.write(self.to % depth, self.word[:bits], self.write[:parts])
            words.append(ram.read(self.at % depth, self.fetch | self.hold, self.hold))
        for name, (depth, bits, *_) in TABLES.items():
            entries = [rng.getrandbits(bits) for _ in range(depth)]
            words.append(rom(m, name, self.at % depth, entries, bits))
        m.d.comb += self.words.eq(Cat(words))
        return m


@pytest.fixture(scope="module")
def verilog():
    return to_verilog(Rams(), "rams")


def simulate(verilog, directory, *flags):
    """Few addresses, so that they recur, and in pairs that differ in each bit."""
    rng = random.Random(2)
    places = [0, *(1 << bit for bit in range(15)), *(rng.getrandbits(15) for _ in range(16))]
    steps = []
    while len(steps) < 600:
        to, at = rng.sample(places, 2)
        write = rng.getrandbits(4) * all((to - at) % depth for depth, *_ in RAMS.values())
        inputs = f"to = {to}; at = {at}; word = 70'd{rng.getrandbits(70)}; write = {write};"
        steps.append(f"{inputs} {{fetch, hold}} = {rng.getrandbits(2)}; step;\n")
    (directory / "all.v").write_text(
        f"{verilog}module bench; reg clk = 0, fetch, hold; reg [14:0] to, at; reg [69:0] word;\n"
        f"reg [3:0] write; wire [{WORD_BITS - 1}:0] words;\n"
        "rams dut(.clk(clk), .rst(1'b0), .to(to), .at(at), .word(word), .write(write),\n"
        "  .fetch(fetch), .hold(hold), .words(words));\n"
        'task step; begin #1 clk = 1; #1 clk = 0; $display("%h", words); end endtask\n'
        f"initial begin {''.join(steps)} end endmodule\n"
    )
    return icarus(directory, *flags, "all.v").stdout.splitlines()


def test_large_memories_take_the_fewest_block_rams_and_small_ones_none(verilog):
    blocks = re.findall(r"DATA_WIDTH_A\((\d+)\).*?\) (\w+)_block\d+_\d+ \(", verilog, re.DOTALL)
    for name, (*_, width, count) in (RAMS | TABLES).items():
        assert [int(found) for found, owner in blocks if owner == name] == [width] * count


@needs("iverilog")
def test_block_rams_act_as_the_arrays_do_and_a_wrong_pin_shows(verilog, tmp_path):
    flags = [f"-D{ECP5_MACRO}", str(BLOCK_RAM_MODEL)]
    arrays = simulate(verilog, tmp_path)
    assert len(set(arrays)) > 200 and "x" not in "".join(arrays)
    assert simulate(verilog, tmp_path, *flags) == arrays
    for right, wrong in [('_A("OUTREG")', '_A("NOREG")'), ("ADA1(", "ADA4(")]:
        faulty = verilog.replace(wrong, "\0").replace(right, wrong).replace("\0", right)
        assert simulate(faulty, tmp_path, *flags) != arrays


@pytest.mark.slow
@needs("iverilog")
def test_an_amaranth_design_for_an_ecp5_gets_the_same_block_rams(verilog, tmp_path):
    converted = amaranth_verilog.convert(Rams(), name="rams", platform=Ecp5())
    assert converted.count("DP16KD") == verilog.count("DP16KD")
    seen = simulate(converted, tmp_path, "-Wno-sensitivity-entire-array", str(BLOCK_RAM_MODEL))
    assert seen[20:] == simulate(verilog, tmp_path)[20:]  # Its small RAMs' outputs begin as X.


@pytest.mark.parametrize("elsewhere", [True, False], ids=["no platform", "under an enable"])
def test_a_design_that_cannot_use_the_primitives_keeps_its_memories(elsewhere):
    design = Rams() if elsewhere else EnableInserter(Signal())(Rams())
    fragment = Fragment.get(design, None if elsewhere else Ecp5())
    assert {type(part).__name__ for part, *_ in fragment.subfragments} == {"MemoryInstance"}


def test_a_core_for_an_ecp5_leaves_no_large_memory_for_yosys_to_infer():
    def deepest(fragment):
        own = fragment._data.depth if type(fragment).__name__ == "MemoryInstance" else 0
        return max([own, *(deepest(part) for part, *_ in fragment.subfragments)])

    code = make_code(cells=8, t=2, data_bytes=512)
    assert deepest(Fragment.get(Decoder(code), Ecp5())) <= 128
    assert deepest(Fragment.get(Decoder(code), None)) >= 1024


def test_a_tables_contents_are_the_strings_that_lattices_model_parses(verilog):
    contents = re.findall(r"INITVAL_\w\w\((.*?)\)", verilog)
    assert contents and all(re.fullmatch(r'"0x[0-9A-F]{80}"', value) for value in contents)


def test_the_portable_form_passes_lint_and_has_quartuss_attribute(verilog, tmp_path):
    (tmp_path / "rams.v").write_text(verilog)
    lint(tmp_path / "rams.v")
    assert verilog.count('(* ramstyle = "no_rw_check" *)') == len(RAMS) + 1  # "small" is banked.


@pytest.mark.slow
@needs("iverilog")
def test_the_model_agrees_with_yosyss_own_use_of_block_ram(verilog, tmp_path):
    (tmp_path / "rams.v").write_text(verilog)
    script = (
        f"read_verilog -D{NO_INITIAL_MACRO} rams.v; "
        "synth_ecp5 -top rams -nolutram -noccu2 -nodsp -run :map_ffram; "
        "memory_map; setundef -zero -init -params; opt_clean; write_verilog -noattr mapped.v"
    )
    run_tool("yosys", ["-q", "-p", script], tmp_path)
    mapped = (tmp_path / "mapped.v").read_text()
    assert mapped.count("DP16KD") > 12 and "OUTREG" not in mapped
    flags = ["-Wno-portbind", str(BLOCK_RAM_MODEL)]
    assert simulate(mapped, tmp_path, *flags) == simulate(verilog, tmp_path)


@pytest.mark.parametrize(
    "name", ["sector", *(pytest.param(name, marks=pytest.mark.slow) for name in ("reader", "soft"))]
)
@needs("iverilog")
def test_the_cores_pass_their_testbench_with_block_ram(name, tmp_path):
    assert "DP16KD" in cores_of(name)[f"{name}_decoder.v"]
    assert verdict(name, tmp_path, f"-D{ECP5_MACRO}", str(BLOCK_RAM_MODEL)) == "PASS"


@pytest.mark.parametrize(
    "name",
    ["short", *(pytest.param(name, marks=pytest.mark.slow) for name in ("polynomial", "reader"))],
)
@needs("iverilog")
def test_the_data_sheets_macros_replace_every_ram_with_the_manuals_module(name, tmp_path):
    (tmp_path / "my_ram.v").write_text(MY_RAM)
    macros = re.findall(rf"`({RAM_MACRO}_\w+)`", files_of(name)[f"{name}.md"])

    def without_arrays(text):
        return re.sub(r"(?m)^.* reg .* \[0:\d+\];$", "", text)

    flags = [f"-D{macro}=my_ram" for macro in macros]
    assert verdict(name, tmp_path, *flags, "my_ram.v", change=without_arrays) == "PASS"


@needs("iverilog")
def test_one_macro_replaces_the_clocked_rams_and_a_faulty_module_shows(tmp_path):
    for module, result in (MY_RAM, "PASS"), (MY_RAM.replace("if (read_enable)", ""), "FAIL"):
        (tmp_path / "my_ram.v").write_text(module)
        assert verdict("short", tmp_path, f"-D{RAM_MACRO}=my_ram", "my_ram.v").startswith(result)
