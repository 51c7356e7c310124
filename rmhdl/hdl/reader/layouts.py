"""These layouts travel on the reader's streams."""

from amaranth.lib import data, stream

from ...model.reader_settings import ReaderSettings
from ...plan.reader import ReaderPlan
from ..shell.bus import Bus

START = data.StructLayout({"tracked": 1, "close": 1})
STATUS = data.StructLayout({"stuck": 1, "erased": 1, "framing": 1, "unsettled": 1, "senses": 12})
CUT_BITS = 4


def _thresholds(settings: ReaderSettings) -> data.ArrayLayout:
    return data.ArrayLayout(settings.code.charge_bits, len(settings.cuts))


def request_stream(settings: ReaderSettings) -> stream.Signature:
    return stream.Signature(
        data.StructLayout({"thresholds": _thresholds(settings), "start": START})
    )


def sense_stream(settings: ReaderSettings) -> stream.Signature:
    return stream.Signature(
        data.StructLayout({"threshold": settings.code.charge_bits, "cut": CUT_BITS})
    )


def report_stream(settings: ReaderSettings) -> stream.Signature:
    return stream.Signature(
        data.StructLayout({"thresholds": _thresholds(settings), "status": STATUS})
    )


def charges_bus(plan: ReaderPlan) -> Bus:
    return Bus.of_cells(plan.codec, plan.codec.code.charge_bits)
