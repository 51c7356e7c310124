"""Matrices, tables and Python's own lists come in more forms than the plainest."""

from pathlib import Path

import numpy as np
import pytest

import rmhdl as package
from rmhdl.channel.tables.rows import read_rows
from rmhdl.files.source import Source, column_items
from rmhdl.model.inner.ldpc.alist import read_alist
from rmhdl.model.inner.matrix import read_matrix

DAY = 86_400


@pytest.mark.parametrize("saving", [{}, {"delimiter": ";", "fmt": '"%d"'}, {"fmt": "%.1f"}])
def test_a_matrix_is_read_as_numpy_saves_it(tmp_path, cases, saving):
    matrix = np.loadtxt(cases / "hamming_savetxt.txt")
    np.savetxt(tmp_path / "saved", matrix, **saving)
    assert np.array_equal(read_matrix(tmp_path / "saved", 2), matrix)
    code = package.make_code("threshold", cells=8, base=f"matrix:{tmp_path / 'saved'}")
    assert (code.inner.length, code.inner.dimension) == (7, 4)


def test_an_alist_is_read_as_numpy_saves_it(tmp_path, cases):
    words = (cases / "length128.alist").read_text().split()
    np.savetxt(tmp_path / "saved", [[*map(int, words)]], delimiter=",")
    assert read_alist(tmp_path / "saved") == read_alist(cases / "length128.alist")


def rows_of(path, text, columns=None, kind=None):
    path.write_text(text, encoding="utf-8")
    rows = read_rows(Source(path, column_items(columns)), kind)
    return rows.time.tolist(), rows.reading.tolist()


@pytest.mark.parametrize("header", ["", "A title\nstate,when,mean,spread\n"])
@pytest.mark.parametrize("age", ["1 day", "1\xa0day", "1\u202fd", "24  h", "86400"])
@pytest.mark.parametrize("mark", [",", ", ", ";", "\t"])
def test_named_states_and_ages_are_picked_by_number(tmp_path, header, age, mark):
    text = f"{header}ER,{age},0,0.2\nA,{age},1.5,0.1\n".replace(",", mark)
    expected = [DAY, DAY], [0, 1.5]
    assert rows_of(tmp_path / "t", text, "1,2,3,4", "statistics") == expected
    assert rows_of(tmp_path / "t", text, "1,2,3") == expected


def test_named_states_and_dates_are_picked_by_number(tmp_path):
    text = "ER,2024-01-01 10:00,0.1\nA,2024-01-02 10:00,1.5\n"
    assert rows_of(tmp_path / "t", text, "1,2,3") == ([0, DAY], [0.1, 1.5])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ('state,age,"mean\n(V)","sigma\n(V)"', None),
        ('state,age,"read\nmean","read\r\n\r\nsigma"', "state,age,read mean,read\nsigma"),
        ('state,age,"mean, V","sigma, V"', 'state,age,"mean, V","sigma, V"'),
        ('state,age,"mean, V","sigma, V"', "state,age,mean, V,sigma, V"),
        ('state,age,"mean, 1","sigma\n2"', "1,2,mean,1,4"),
    ],
)
def test_a_quoted_heading_may_have_a_line_break_or_a_comma(tmp_path, header, columns):
    text = f"{header}\nER,1 day,0,0.2\nA,1 day,1.5,0.1\n"
    assert rows_of(tmp_path / "t", text, columns, "statistics") == ([DAY, DAY], [0, 1.5])
    with pytest.raises(package.InputError, match=f"line {header.count(chr(10)) + 3}:"):
        rows_of(tmp_path / "t", text.replace("1.5", "x"), columns, "statistics")


def test_a_dumps_quoted_heading_may_too(rmhdl):
    Path("data").write_bytes(b"data")
    assert rmhdl("encode", "data", "-o", "levels.hex").status == 0
    rows = [f"x,{int(word, 16)}\n" for word in Path("levels.hex").read_text().split()]
    Path("dump.csv").write_text("".join(['note,"Vth,\nafter bake"\n', *rows]))
    result = rmhdl("decode", "dump.csv", "-o", "back", "--bytes", 4, "--columns", "vth, after bake")
    assert (result.status, Path("back").read_bytes()) == (0, b"data")


def test_what_has_no_order_is_no_list():
    code = package.make_code(cells=8, t=1)
    options = {"levels": 2, "data_bytes": 4, "t": 1, "page_map": "1", "page_blocks": 2}
    nand = package.NandModel(package.make_code("balanced", **options))
    lone = package.NandRound([0], nand.write([b"aaaa", b"bbbb"], 0))
    assert not nand.step([lone], 0, 20).failed
    for call in [
        lambda: nand.step(lone, 0, 20),
        lambda: nand.step(tuple(lone), 0, 20),
        lambda: nand.step(iter([lone]), 0, 20),
        lambda: nand.step([lone], 0, 20, sectors=1),
        lambda: nand.step([({0}, lone.pages)], 0, 20),
        lambda: nand.write({b"aaaa", b"bbbb"}, 0),
        lambda: nand.read(lone.pages, 0, 20),
        lambda: code.encode({1, 2}),
        lambda: code.decode(set(range(8))),
        lambda: package.kendall_distance({1, 2}, [2, 1]),
        lambda: package.digits_from_charges({3, 1, 2}),
        lambda: package.levels_from_digits({0, 1}),
    ]:
        with pytest.raises(package.InputError):
            call()
