"""The inner codes' cores all stand behind one interface."""

from ...codes.registry import ByModel
from ...model.inner.bch import Bch
from ...model.inner.ldpc.code import Ldpc
from ...model.inner.uncoded import Uncoded
from ...plan.inner.interface import InnerPlan
from .bch.decoder import BchDecoder
from .bch.encoder import BchEncoder
from .interface import InnerDecoder, InnerEncoder
from .ldpc.decoder import LdpcDecoder
from .ldpc.encoder import LdpcEncoder
from .uncoded import UncodedDecoder, UncodedEncoder

ENCODERS = ByModel[type[InnerEncoder]](
    {Bch: BchEncoder, Ldpc: LdpcEncoder, Uncoded: UncodedEncoder}
)
DECODERS = ByModel[type[InnerDecoder]](
    {Bch: BchDecoder, Ldpc: LdpcDecoder, Uncoded: UncodedDecoder}
)


def inner_encoder(plan: InnerPlan) -> InnerEncoder:
    return ENCODERS.of(plan.code)(plan)


def inner_decoder(plan: InnerPlan, slots: int) -> InnerDecoder:
    return DECODERS.of(plan.code)(plan, slots)
