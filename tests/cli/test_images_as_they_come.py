"""Images come with bad blocks, spare areas, garbled reads, any name and any length."""

import gzip
import os
import random
import shlex
import threading
import tracemalloc
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmhdl import NandModel, make_code
from rmhdl.batch.codec import BatchCodec
from rmhdl.files import image_decoder
from rmhdl.files.page_images import ImageLayout
from rmhdl.files.runs import Runs

CASES = Path(__file__).parents[1] / "cases"
GOOD, TEXT = (CASES / "tlc_pages.bin").read_bytes(), (CASES / "tlc_pages.txt").read_bytes()
"""Release 0.3.0 wrote this image of this text: three word lines of three pages of 32 bytes."""
TLC = "--config", CASES / "tlc_pages.toml"
SLC = "--construction balanced --levels 2 --data-bytes 4 --t 1 --page-map 1"
LINE = 96
BLANK, NOISE = b"\xff" * LINE, random.Random(1).randbytes(LINE)


@pytest.fixture
def decode(rmhdl):
    """Decode images that are given as bytes. `back` is then the file."""

    def run(*arguments, size=48):
        words = list(arguments)
        for at, image in enumerate(arguments):
            if isinstance(image, bytes):
                words[at] = Path(f"{at}.bin")
                words[at].write_bytes(image)
        trim = ["--bytes", size] if size else []
        result = rmhdl("decode", "-o", "back", *TLC, "--page-size", 32, *trim, *words)
        result.back = Path("back").read_bytes() if Path("back").exists() else None
        return result

    return run


def with_second_line(line):
    return GOOD[:LINE] + line + GOOD[2 * LINE :]


SLIPPED = with_second_line(GOOD[LINE + 1 : LINE + 32] + b"\xff" + GOOD[LINE + 32 : 2 * LINE])
SPOILT = [SLIPPED, *map(with_second_line, [BLANK, NOISE, bytes(LINE), GOOD[:LINE]])]


@pytest.mark.parametrize("bad", SPOILT, ids=["slipped", "blank", "noise", "zeros", "another"])
def test_more_images_are_never_worse_than_the_best_alone(decode, bad):
    assert decode(bad).status == 1
    for images in {(bad, GOOD), (GOOD, bad), *permutations([bad, SLIPPED, GOOD])}:
        result = decode(*images)
        assert (result.status, result.back) == (0, TEXT)


def test_with_no_crc_images_that_disagree_get_a_warning(rmhdl, decode):
    Path("text").write_bytes(TEXT)
    rmhdl("encode", "text", "-o", "a.bin", *TLC, "--crc", 0, "--page-size", 32)
    good = Path("a.bin").read_bytes()
    shuffled = good[:LINE] + good[2 * LINE :] + good[LINE : 2 * LINE]
    for images in permutations([good, shuffled]):
        assert "disagree on 2 blocks, from block 1 on" in decode(*images, "--crc", 0).err
    alike = decode(good, good, "--crc", 0)
    assert alike.back == TEXT and "disagree" not in alike.err


def test_sectors_that_every_word_line_loses_point_to_the_layout(rmhdl):
    Path("data").write_bytes(bytes(range(64)))
    flags = *SLC.split(), "--crc", 32, "--page-size", 64
    rmhdl("encode", "data", "-o", "a.bin", *flags, "--page-blocks", 2)
    lost = rmhdl("decode", "a.bin", "-o", "back", *flags, "--page-blocks", 3)
    assert lost.status == 1 and "loses the same sectors, so check --page-blocks" in lost.err


def test_a_gzipped_image_under_another_name_is_told_so(decode):
    assert "seems to be gzipped" in decode(gzip.compress(GOOD), size=None).err


def test_a_garbled_image_is_left_out_of_a_sum_that_needs_the_others(decode):
    nand = ImageLayout(
        make_code("balanced", levels=8, data_bytes=16, t=4, crc=32, page_map="2-3-2")
    )
    pages = np.frombuffer(GOOD[LINE : 2 * LINE], np.uint8).reshape(1, 3, 32)
    levels = nand.nand.levels_of(nand.slices_of(pages))[0].astype(int)

    def read(errors):
        read_pages = nand.settings.page_map.pages_of(np.clip(levels + errors, 0, 7).tolist())
        return with_second_line(b"".join(page.ljust(32, b"\xff") for page in read_pages))

    errors = np.where((levels > 0) & (levels < 7) & (np.arange(len(levels)) % 3 == 0), 1, 0)
    high, low, noise = read(errors), read(-errors), with_second_line(NOISE)
    assert [decode(image).status for image in (high, low)] == [1, 1]
    assert decode(high, noise, low).back == TEXT


def test_with_no_crc_the_image_with_fewer_corrections_is_believed(rmhdl):
    Path("data").write_bytes(data := random.Random(3).randbytes(4000))
    assert rmhdl("encode", "data", "-o", "good.bin", *SLC.split()).status == 0
    bits = np.unpackbits(np.fromfile("good.bin", np.uint8)).reshape(1000, -1)
    rng = np.random.default_rng(1)
    for row in bits:
        row[rng.choice(len(row), 3, replace=False)] ^= 1
    np.packbits(bits).tofile("bad.bin")
    alone = rmhdl("decode", "bad.bin", "-o", "back", *SLC.split(), "--json").json
    wrong = (np.fromfile("back", np.uint32) != np.frombuffer(data, np.uint32)).sum()
    assert wrong > len(alone["uncorrectable"])  # Some sectors pass as good.
    assert rmhdl("decode", "bad.bin", "good.bin", "-o", "back", *SLC.split()).status == 0
    left = (np.fromfile("back", np.uint32) != np.frombuffer(data, np.uint32)).sum()
    assert left == 1  # That sector was read as another codeword exactly.


@pytest.mark.parametrize("bad", [BLANK, bytes(LINE), NOISE], ids=["blank", "zeros", "noise"])
@pytest.mark.parametrize(("first", "last"), [(0, 0), (1, 1), (2, 301)])
def test_a_skipped_bad_block_is_named_and_can_be_skipped(decode, bad, first, last):
    image = GOOD[: first * LINE] + bad * (last + 1 - first) + GOOD[first * LINE :]
    lost = decode(image, "--pitch", 21, "--json")
    assert (lost.status, lost.json["read_again"], lost.json["next_offsets"]) == (1, [], None)
    assert f"slipped from word line {last + 1} " in lost.err
    assert lost.err.endswith(f"--skip {first}-{last}\n")
    result = decode(image, "--skip", f"{first}-{last}", size=None)
    assert (result.status, result.back) == (0, TEXT)


def test_other_slips_are_named(decode):
    assert "has 1 word line too few" in decode(GOOD[:LINE] + GOOD[2 * LINE :], size=None).err
    assert "--address, which may be 0" in decode(GOOD, "--address", "0x40").err
    assert "slipped" not in decode(GOOD[:LINE] + 2 * NOISE).err


@pytest.mark.parametrize(("crc", "advice"), [(16, "give --skip 2-4"), (0, "If word line 2 begins")])
def test_a_slip_is_told_with_a_weaker_check_too(rmhdl, crc, advice):
    Path("data").write_bytes(TEXT)
    flags = *SLC.split(), "--crc", crc
    assert rmhdl("encode", "data", "-o", "a.bin", *flags, "--skip", "2-4").status == 0
    assert advice in rmhdl("decode", "a.bin", "-o", "back", *flags).err


def test_nothing_is_written_to_a_skipped_word_line(rmhdl):
    flags = "--page-size", "0x20", "--skip", "3-4", "--skip", 0, "--skip", "2-3", "--skip", "9-9"
    wrote = rmhdl("encode", CASES / "tlc_pages.txt", "-o", "a.raw", *TLC, *flags, "--json").json
    assert Path("a.raw").read_bytes() == BLANK + GOOD[:LINE] + 3 * BLANK + GOOD[LINE:]
    assert wrote["word_lines"] == 7 and rmhdl(*shlex.split(wrote["decode"])[1:]).status == 0
    assert Path("tlc_pages.decoded.txt").read_bytes() == TEXT


def test_advice_gives_the_place_of_a_word_line_behind_a_bad_block(decode):
    result = decode(BLANK + with_second_line(NOISE), "--skip", "0-0", "--pitch", 21, "--json")
    assert [(line["address"], line["word_line"]) for line in result.json["read_again"]] == [(1, 2)]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 6))), st.integers(0, 9))
def test_places_pass_over_every_skipped_word_line(skips, first):
    code = make_code("balanced", levels=2, data_bytes=4, t=1, page_map="1")
    ranges = [range(start, start + count) for start, count in skips]
    good = [place for place in range(99) if not any(place in bad for bad in ranges)]
    layout = ImageLayout(code, skip=ranges)
    found = [place for run in layout.places_of(range(first, 20)) for place in run]
    assert found == good[first:20] and [*map(layout.lines_before, found)] == [*range(first, 20)]


@pytest.mark.parametrize("main", [8, 15, 22, 512])
def test_the_code_steps_over_the_marker_and_random_bits_fill_the_page(rmhdl, main):
    Path("data").write_bytes(data := random.Random(1).randbytes(32 * 20))
    flags = *TLC, "--page-blocks", 2, "--page-size", f"{main}+64"
    wrote = rmhdl("encode", "data", "-o", "a.bin", *flags, "--json")
    pages = np.fromfile("a.bin", np.uint8).reshape(20, 3, main + 64)
    assert (pages[:, :, main : main + 2] == 0xFF).all() and not wrote.err
    code, fill = np.split(np.delete(pages, [main, main + 1], 2), [22], 2)
    options = {"levels": 8, "data_bytes": 16, "t": 4, "crc": 32, "page_map": "2-3-2"}
    model = NandModel(make_code("balanced", **options, page_blocks=2))
    assert [*map(bytes, code[1])] == model.write([data[32:48], data[48:64]], 1)
    assert abs(np.unpackbits(fill).mean() - 0.5) < 0.02
    assert (fill[0] != fill[1]).any() and (fill[:, 0] != fill[:, 1]).any()
    result = rmhdl(*shlex.split(wrote.json["decode"])[1:])
    assert (result.status, result.err, Path("data.decoded").read_bytes()) == (0, "", data)


@pytest.mark.parametrize(("blocks", "warns"), [(46, False), (47, True)])
def test_one_number_gets_a_warning_if_the_code_reaches_the_spare_area(rmhdl, blocks, warns):
    flags = *TLC, "--page-size", 528, "--page-blocks", blocks
    result = rmhdl("encode", CASES / "tlc_pages.txt", "-o", "a.bin", *flags)
    assert (result.status, "--page-size 512+16" in result.err) == (0, warns)


@pytest.mark.parametrize(("crc", "page_size"), [(32, "64"), (32, "48+16"), (0, "48+16")])
def test_too_few_page_blocks_get_a_warning(rmhdl, crc, page_size):
    Path("data").write_bytes(b"AAAABBBBCCCCDDDDEEEEFFFF" * (1 if crc else 4))
    flags = *SLC.split(), "--crc", crc, "--page-size", page_size
    assert rmhdl("encode", "data", "-o", "a.bin", *flags, "--page-blocks", 3).status == 0
    result = rmhdl("decode", "a.bin", "-o", "back", *flags, "--json")
    assert "next slice" in result.err and result.json["fits_better"] == "--page-blocks 3"
    assert "slice" not in rmhdl("decode", "a.bin", "-o", "back", *flags, "--page-blocks", 3).err


@pytest.mark.parametrize(
    ("tail", "size", "status"),
    [
        (b"\xff" * 7 * 32, 48, 0),
        (b"\xff" * 31 + b"\xfe", None, 0),
        (b"\xff" * 5, None, 0),
        (NOISE[:32], 48, 0),
        (NOISE[:32], None, 2),
    ],
)
def test_a_dump_need_not_end_with_a_word_line(decode, tail, size, status):
    result = decode(GOOD + tail, size=size)
    assert (result.status, result.back) == (status, None if status else TEXT)
    assert ("cut short" if status else "passed over") in result.err


def test_a_wrong_page_size_is_still_refused(decode):
    result = decode(GOOD, "--page-size", 30)
    assert (result.status, result.back) == (2, None)


def test_images_may_run_on_past_the_file_by_different_lengths(decode):
    assert decode(SLIPPED + BLANK, GOOD).back == decode(SLIPPED, GOOD + BLANK).back == TEXT


def test_an_image_may_have_any_name_or_be_gzipped_or_piped(rmhdl, decode):
    Path("a.bin.gz").write_bytes(gzip.compress(GOOD))
    Path("a.raw").write_bytes(GOOD)
    Path("a.csv").write_bytes(GOOD)
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_bytes, args=[GOOD], daemon=True).start()
    for words in ["a.bin.gz"], ["a.raw"], ["a.csv", "--format", "pages"], ["pipe"]:
        result = decode(*words)
        assert (result.status, result.back) == (0, TEXT)
    assert "--format pages" in rmhdl("decode", "a.raw", "-o", "back", *TLC).err
    for words in ["b.img.gz"], ["b.hex", "--format", "pages"]:
        wrote = rmhdl("encode", "back", "-o", *words, *TLC, "--json").json
        assert rmhdl(*shlex.split(wrote["decode"])[1:]).status == 0
        assert Path("back.decoded").read_bytes() == TEXT
    assert len(gzip.decompress(Path("b.img.gz").read_bytes())) == 99


@pytest.mark.parametrize(
    "text",
    [
        "Address,Offset1\n1,0,0,0,0,0,0,-1\n",
        'Second round\n\n"address";"a"\r\n"0x1";0;0;0;0;0;0;−1;;\r\n;;;\r\n',
        "# Read again.\n1.0\t0\t0\t0\t0\t0\t0\t-1",
    ],
)
def test_offsets_are_read_as_people_save_them(decode, text):
    Path("again.csv").write_text(text, encoding="utf-16")
    result = decode(SLIPPED, GOOD[LINE : 2 * LINE], "--offsets", "again.csv")
    assert (result.status, result.back) == (0, TEXT)


def test_offsets_in_another_order_are_refused(decode):
    Path("again.csv").write_text("address,offset2,offset1\n1,0,0,0,0,0,0,-1\n")
    assert "lowest read level up" in decode(SLIPPED, GOOD[:LINE], "--offsets", "again.csv").err


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--page-size 10+2", "beside the bad-block marker"),
        ("--page-size 32+", "MAIN+SPARE"),
        ("--page-size 0+32", "MAIN+SPARE"),
        ("--page-size 40+-8", "MAIN+SPARE"),
        ("--page-size 1048576+1", "MAIN+SPARE"),
        ("--skip 2-1", "FIRST-LAST"),
        ("--skip 1-", "FIRST-LAST"),
        ("--skip 0-2", "leaves none"),
    ],
)
def test_a_bad_layout_is_refused(decode, flags, complaint):
    result = decode(GOOD, *flags.split())
    assert (result.status, result.back) == (2, None) and complaint in result.err


def test_erased_and_stuck_sectors_reach_no_decoder(decode, monkeypatch):
    counts, decode_all = [], BatchCodec.decode
    monkeypatch.setattr(
        BatchCodec,
        "decode",
        lambda codec, rows, *rest: counts.append(len(rows)) or decode_all(codec, rows, *rest),
    )
    result = decode(GOOD + BLANK + b"\xff\xff\xf7" + BLANK[3:] + bytes(LINE), "--json")
    assert (result.json["erased"], result.json["uncorrectable"], sum(counts)) == ([3, 4], [5], 3)


def test_memory_does_not_grow_with_an_image(decode, monkeypatch):
    monkeypatch.setattr(image_decoder, "CHUNK_BYTES", 1 << 18)
    Path("big.bin").write_bytes(GOOD)
    decode("big.bin")
    os.truncate("big.bin", LINE << 20)
    tracemalloc.start()
    result = decode("big.bin")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.back == TEXT and "blocks 3-1048575" in result.out and peak < 2 << 20


@given(st.lists(st.lists(st.booleans(), max_size=5)), st.integers(0, 20))
def test_runs_are_the_list_of_what_was_marked(batches, end):
    runs, marks = Runs(), []
    for batch in batches:
        runs.extend(len(marks), np.array(batch, bool))
        marks += batch
    assert [*runs] == np.flatnonzero(marks).tolist() and len(runs) == sum(marks)
    assert runs.count_below(end) == sum(marks[:end])
    assert all(one.stop < other.start for one, other in pairwise(runs.ranges()))
