"""The batch codec is the golden model on many blocks at once, in numpy, with a block a row."""

from collections.abc import Callable
from typing import Any

from ..codes.registry import ByModel
from ..model.code import Code
from ..model.constructions.balanced import BalancedCode
from ..model.constructions.dense import DenseCode
from ..model.constructions.inversion_code import InversionCode
from ..model.constructions.polynomial import PolynomialCode
from .balanced import BatchBalancedCode
from .codec import BatchCodec, BatchDecoded
from .dense import BatchDenseCode
from .inversion_code import BatchInversionCode
from .polynomial import BatchPolynomialCode

__all__ = ["BatchCodec", "BatchDecoded", "batch_codec"]

CODECS = ByModel[Callable[[Any], BatchCodec]](
    {
        InversionCode: BatchInversionCode,
        PolynomialCode: BatchPolynomialCode,
        BalancedCode: BatchBalancedCode,
        DenseCode: BatchDenseCode,
    }
)


def batch_codec(code: Code) -> BatchCodec:
    """Return a codec that gives `code`'s own answers. Keep it, for it builds tables on use."""
    return CODECS.of(code)(code)
