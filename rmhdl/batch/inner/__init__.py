"""The inner codes work on many words at once through the interface `BatchInner`."""

from ...codes.registry import ByModel
from ...model.inner.bch import Bch
from ...model.inner.interface import Inner
from ...model.inner.ldpc.code import Ldpc
from ...model.inner.ldpc.sparse import SparseCode
from ...model.inner.polar.code import PolarCode
from ...model.inner.uncoded import Uncoded
from .bch import BatchBch
from .interface import BatchInner, WordByWord
from .ldpc import BatchLdpc, BatchSparse
from .polar import BatchPolar
from .uncoded import BatchUncoded

BATCH_INNERS = ByModel[type[BatchInner]](
    {
        Bch: BatchBch,
        Ldpc: BatchLdpc,
        SparseCode: BatchSparse,
        PolarCode: BatchPolar,
        Uncoded: BatchUncoded,
        Inner: WordByWord,
    }
)


def batch_inner(code: Inner) -> BatchInner:
    return BATCH_INNERS.of(code)(code)
