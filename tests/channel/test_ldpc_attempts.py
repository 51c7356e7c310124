"""The second attempt saves the blocks that stray cells and runs in the staircase would lose."""

import numpy as np
import pytest

from rmhdl import error_rates, make_code
from rmhdl.batch.inner import batch_inner
from rmhdl.model.constructions.soft_ranks import FAR_CUT, NO_CUT
from rmhdl.model.inner.ldpc.sparse import SparseCode
from rmhdl.model.llr_table import LLR_TABLE


@pytest.fixture
def drop_second_attempt(monkeypatch):
    return lambda: monkeypatch.setattr(SparseCode, "llr_tables", [LLR_TABLE])


def read_runs(length):
    """Read the zero word with a run of wrong, reliable bits, from each step of the staircase."""
    inner = make_code("balanced", data_bytes=1024, base="ldpc:341").inner
    size, steps = inner.matrix.size, range(1, inner.matrix.rows - length + 1)
    words = np.zeros((len(steps), inner.length), np.uint8)
    for word, step in zip(words, steps):
        word[inner.dimension + step * size :: size][:length] = 1
    return batch_inner(inner).read(words, np.where(words, FAR_CUT, NO_CUT).astype(np.uint8))


@pytest.mark.parametrize("length", [1, 2, 3, 4])
def test_a_run_in_the_staircase_is_corrected(length):
    answer = read_runs(length)
    assert not answer.symbols.any() and (answer.corrected == length).all()


def test_one_attempt_does_not_correct_a_run_of_four(drop_second_attempt):
    drop_second_attempt()
    assert read_runs(4).failed.all()


def test_a_longer_run_is_flagged():
    assert read_runs(6).failed.all()


def lost(blocks, **channel):
    code = make_code("balanced", levels=8, data_bytes=1024, base="ldpc")
    (row,) = error_rates(code, schemes="rank", blocks=blocks, workers=1, **channel)
    assert row["miscorrected"] == 0
    return row["failed"]


def test_most_blocks_survive_2_stray_cells_in_100_by_the_second_attempt(drop_second_attempt):
    assert lost(128, noise=0.02, program_errors=0.02) < 26
    drop_second_attempt()
    assert lost(128, noise=0.02, program_errors=0.02) > 64


@pytest.mark.slow
def test_1_stray_cell_in_100_loses_at_most_1_block_in_5000():
    assert lost(15_000, noise=0.03, program_errors=0.01) <= 3
