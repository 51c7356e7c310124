"""The batch form of the LDPC codes gives the model's own answers."""

import numpy as np
import pytest

from rmhdl import make_code
from rmhdl.batch import batch_codec
from rmhdl.batch.balanced_ranks import reliabilities_by_rank
from rmhdl.batch.inner import batch_inner
from rmhdl.batch.inner.interface import WordByWord
from rmhdl.batch.inner.ldpc import quantize_llrs
from rmhdl.model.constructions.soft_ranks import reliabilities
from rmhdl.model.inner.ldpc.code import Ldpc
from rmhdl.model.inner.ldpc.listed import ListedCode
from tests.model.inner.ldpc_cases import array_rows

CODES = {
    "ldpc": Ldpc(601, 16, 9, iterations=5),
    "table": Ldpc(601, 16, 9, 5, llr_table=(1, 0, 2, 2, 3, 4, 6, 8, 11, 15)),
    "alist": ListedCode(408, (*map(tuple, array_rows(17, 3, 17)), (), (3,), (7, 300)), 5),
}


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize("name", CODES)
def test_inner_code(name, soft):
    code, rng = CODES[name], np.random.default_rng(1)
    batch, model = batch_inner(code), WordByWord(code)
    messages = rng.integers(0, 2, (70, code.dimension), np.uint8)
    words = batch.encode(messages)
    assert (words == model.encode(messages)).all()
    wrong = rng.random(words.shape) < np.linspace(0, 0.2, len(words))[:, None] ** 2
    magnitudes = rng.integers(0, np.where(wrong, 9, 16), dtype=np.uint8) if soft else None
    answer = batch.read(words ^ wrong, magnitudes)
    for ours, expected in zip(answer, model.read(words ^ wrong, magnitudes), strict=True):
        assert (ours == expected).all()
    assert {0, 2, code.most_passes} <= set(answer.passes) and 0 < answer.failed.sum() < len(words)
    assert batch.read(batch.encode(messages[:0])).symbols.shape == (0, code.dimension)


def test_ratios_are_quantized_as_by_the_model():
    code, rng = CODES["ldpc"], np.random.default_rng(2)
    llrs = rng.normal(6, 12**0.5, (20, code.length))
    answer = batch_inner(code).read(*quantize_llrs(llrs))
    assert [code.decode_soft(row) is None for row in llrs] == answer.failed.tolist()
    assert 0 < answer.failed.sum() < len(llrs)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int64, np.float32])
@pytest.mark.parametrize("levels", [2, 16])
def test_reliabilities(levels, dtype):
    charges = np.random.default_rng(3).integers(0, [[1], [3], [40], [256]], (4, 200)).astype(dtype)
    expected = [reliabilities(row, row[8:168], levels) for row in charges.tolist()]
    assert reliabilities_by_rank(charges, slice(8, 168), levels).tolist() == expected


@pytest.mark.parametrize("construction", ["balanced", "gray", "threshold"])
def test_codec(construction):
    code, rng = make_code(construction, base="ldpc", data_bytes=256), np.random.default_rng(4)
    codec = batch_codec(code)
    bits = rng.integers(0, 2, (6, code.message_bits), np.uint8)
    levels = codec.encode(bits)
    charges = levels + rng.normal(0, np.linspace(0.1, 0.4, len(bits))[:, None], levels.shape)
    charges[-1] = rng.random(code.cells_per_block)
    decoded = codec.decode(charges)
    messages = np.packbits(decoded.bits, axis=1, bitorder="little")
    for block, row in enumerate(charges):
        expected = code.decode(row)
        assert code.encode(np.packbits(bits[block], bitorder="little")) == levels[block].tolist()
        assert messages[block].tobytes() == expected.message
        assert decoded.corrected[block] == expected.corrected
        assert decoded.uncorrectable[block] == expected.uncorrectable
    assert decoded.corrected.any() and decoded.uncorrectable.any()


def test_setting_slow_words_aside_changes_no_answer():
    code = make_code("balanced", data_bytes=256, base="ldpc").inner
    decoder, rng = batch_inner(code), np.random.default_rng(1)
    words = (rng.random((300, code.length)) < rng.uniform(0, 0.009, (300, 1))).view(np.uint8)
    together = decoder.read(words)
    apart = zip(*(decoder.read(some) for some in np.split(words, 5)))
    assert 0 < together.failed.sum() < 100
    for whole, parts in zip(together, apart):
        assert (whole == np.concatenate(parts)).all()
