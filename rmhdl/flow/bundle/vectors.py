"""The testbench's vectors are a short co-simulation's table, a line of hex for each cycle."""

from collections.abc import Sequence

import numpy as np

from ...model.symbols import ceil_div
from ...progress import progress
from ..cosim.core import Ports
from ..cosim.kinds import Kind
from ..cosim.schedule import Trace

SEED = 1


class Vectors:
    """`fields` names the parts of a line, from its highest bits down, and gives their widths."""

    def __init__(self, core: Ports, blocks: int, traces: Sequence[Trace]) -> None:
        self.core, self.blocks = core, blocks
        self.file_name = f"{core.module}_vectors.hex"
        inputs = np.concatenate([part.inputs for part in traces])
        expected = np.concatenate([part.expected for part in traces])
        care = np.concatenate([part.care["m_axis_tdata"] for part in traces])

        columns = {
            "present": (np.ones((len(inputs), 1), np.uint8), 1),
            "data_specified": ((care == 0xFF).all(axis=1, keepdims=True).view(np.uint8), 1),
            **{port: (inputs[port], bits) for port, bits in core.inputs.items()},
            **{f"expected_{port}": (expected[port], bits) for port, bits in core.outputs.items()},
        }
        self.fields = {field: bits for field, (_, bits) in columns.items()}
        self.width = sum(self.fields.values())
        self.cycles = len(inputs)
        bits = [
            np.unpackbits(values, axis=1, count=bits, bitorder="little")
            for values, bits in reversed(columns.values())
        ]
        rows = np.packbits(np.hstack(bits), axis=1, bitorder="little")[:, ::-1]
        digits = ceil_div(self.width, 4)
        layout = ", ".join(f"{field}[{bits}]" for field, bits in self.fields.items())
        self.text = f"// A line for each cycle: {layout}\n" + "".join(
            row.tobytes().hex()[-digits:] + "\n" for row in rows
        )


def vectors_of(kind: Kind) -> Vectors:
    # The resets come last, so that the first blocks show whether power-up's reset was enough.
    bursts = sorted(kind.sample(SEED), key=lambda burst: bool(burst.resets))
    traces, blocks = [], 0
    with progress(f"Making vectors for {kind.ports.module}", len(bursts) + 1) as advance:
        for planned, more in kind.traces(bursts, SEED):
            traces.append(planned)
            blocks += more
            advance(1)
    return Vectors(kind.ports, blocks, traces)
