"""`cosimulate` is `rmhdl cosim` as a function."""

from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..arguments import MAX_COSIM_BLOCKS, MAX_SEED, FileName, file_name, whole_number
from ..batch.blocks import checked_messages
from ..channel.flags import split_flags
from ..channel.models.interface import Channel
from ..errors import OptionError
from ..files.config import settings_of
from ..files.outputs import check_outputs
from ..model.code import Code, require_code
from ..plan.factory import plan_for
from ..progress import silence
from .cosim.own_blocks import checked_charges, run_own
from .cosim.report import CosimReport
from .cosim.run import default_blocks, run_cores
from .saved_cores import read_bundle


def cosimulate(
    code: Code,
    blocks: int | None = None,
    seed: int = 1,
    *,
    messages: ArrayLike | None = None,
    charges: ArrayLike | None = None,
    erased_below: int = 0,
    verilog: FileName | None = None,
    vcd: FileName | None = None,
    directory: FileName = ".",
    progress: bool = False,
    **channel: Any,
) -> CosimReport:
    """Run a code's Verilog against the models on every cycle, as `rmhdl cosim` does.

    `verilog` is a bundle's directory, to run in place of fresh cores. With the flags of a
    `channel`, the decoder's blocks come from that. A mismatch raises nothing: the report has not
    `passed`, and its waveform is `vcd`, or else a new file in `directory`.

    Your own `messages` (blocks, bytes) and `charges` (blocks, cells) take the place of random
    blocks, and the report's `levels` and `decoded` are what the Verilog gave for them. Charges are
    whole numbers of `charge_bits`. Without them, the decoder gets the encoder's levels, through
    the channel if there is one. `erased_below` is then the decoder's port.
    """
    require_code(code)
    plan_for(code)  # Planning refuses a code that has no cores.
    seed = whole_number("seed", seed, 0, MAX_SEED)
    erased_below = whole_number("erased_below", erased_below, 0, (1 << code.charge_bits) - 1)
    verilog, vcd = file_name("verilog", verilog), file_name("vcd", vcd)
    place = file_name("directory", directory) or Path()
    check_outputs({"vcd": vcd, "verilog": verilog, "base": code.options.base})
    with silence(unless=progress):
        point, is_own = _one_point(channel), messages is not None or charges is not None
        if is_own and blocks is not None:
            raise OptionError("blocks does not apply to messages or charges, which are run whole")
        if point and charges is not None:
            raise OptionError("a channel does not apply to charges, which are read already")
        if erased_below and not is_own:
            raise OptionError("erased_below needs messages or charges")
        files = read_bundle(verilog, settings_of(code.options))[1] if verilog else None
        if not is_own:
            blocks = default_blocks(code) if blocks is None else blocks
            blocks = whole_number("blocks", blocks, 1, MAX_COSIM_BLOCKS)
            return run_cores(code, blocks, seed, files, vcd, place, point)
        messages = None if messages is None else checked_messages(code, messages)
        charges = None if charges is None else checked_charges(code, charges)
        return run_own(code, messages, charges, seed, files, vcd, place, point, erased_below)


def _one_point(flags: dict[str, Any]) -> Channel | None:
    channel, options = split_flags(flags)
    if options:
        raise OptionError(f"{next(iter(options))} is an option of the code: give it to make_code")
    return channel.point("cosim") if channel.name or channel.given else None
