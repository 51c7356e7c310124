"""Each parameter of a channel is declared once, in `ChannelPoint`.

Its flag, help, keyword, JSON key and the label of its axis all follow from that. A channel takes
the parameters that name its fields.
"""

from collections.abc import Callable
from typing import Annotated, NamedTuple, NotRequired, TypedDict, get_args, get_type_hints

from ..arguments import parse_whole
from .units import parse_age


class Parameter(NamedTuple):
    label: str
    help: str
    parse: Callable[[str], float] = float
    disturbance: bool = False
    """`Disturbed` adds such a parameter to any channel with charges."""

    def __repr__(self) -> str:
        return repr(self.label)  # The API's reference shows this beside the key's type.


class ChannelPoint(TypedDict):
    """A point names a channel, and holds those parameters that the channel has."""

    channel: str
    swaps: Annotated[
        NotRequired[int],
        Parameter("swaps a block", "swaps of cells adjacent in rank, a block", parse_whole),
    ]
    noise: Annotated[
        NotRequired[float],
        Parameter(
            "noise σ (share of the window)",
            "σ, with the levels spread from 0 to 1  [default: 0.02]",
        ),
    ]
    shift: Annotated[
        NotRequired[float],
        Parameter("shift (share of the window)", "added to every reading  [default: 0]"),
    ]
    gain: Annotated[NotRequired[float], Parameter("gain", "multiplies every level  [default: 1]")]
    cycles: Annotated[
        NotRequired[int],
        Parameter("program/erase cycles", "program/erase cycles  [default: 3000]", parse_whole),
    ]
    age: Annotated[
        NotRequired[float],
        Parameter(
            "age",
            "seconds since the write, or with a unit: min, h, d, w, mo, y  "
            "[default: 1y; the table's last time]",
            parse_age,
        ),
    ]
    """The age is in seconds."""
    program_errors: Annotated[
        NotRequired[float],
        Parameter(
            "share of cells misprogrammed",
            "the share of cells programmed a level too high",
            disturbance=True,
        ),
    ]
    line_shift: Annotated[
        NotRequired[float],
        Parameter(
            "σ of a word line's shift (levels)",
            "σ, in levels, of a shift that a word line's cells share",
            disturbance=True,
        ),
    ]


PARAMETERS: dict[str, Parameter] = {
    key: get_args(hint)[1]
    for key, hint in get_type_hints(ChannelPoint, include_extras=True).items()
    if key != "channel"
}
DISTURBANCES = tuple(key for key, parameter in PARAMETERS.items() if parameter.disturbance)
