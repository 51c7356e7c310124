"""`--llr-table` gives the magnitude of the channel LLR at each reliability, from 0 up."""

from collections.abc import Iterable

from ..errors import OptionError

LLR_TABLE = (0, 1, 2, 3, 4, 5, 7, 7, 7, 10)
"""This table, which is the default, suits Gaussian noise."""
MAX_MAGNITUDE = 15


def llr_table_text(given: object) -> str:
    """Check the option's value. A program or a config file may spell it as a list."""
    items = str(given).split(",")
    if isinstance(given, Iterable) and not isinstance(given, str):
        items = list(given)
    words = [str(item).strip() for item in items]
    if len(words) != len(LLR_TABLE):
        raise OptionError(
            f"--llr-table takes {len(LLR_TABLE)} magnitudes, one for each reliability from 0 to "
            f"{len(LLR_TABLE) - 1}, not {len(words)}; the default is {llr_table_text(LLR_TABLE)}"
        )
    for word in words:
        if word not in map(str, range(MAX_MAGNITUDE + 1)):
            raise OptionError(
                f"--llr-table takes whole numbers from 0 to {MAX_MAGNITUDE}, not {word!r}"
            )
    return ",".join(words)


def llr_table_of(text: str | None) -> tuple[int, ...]:
    return LLR_TABLE if text is None else tuple(map(int, text.split(",")))
