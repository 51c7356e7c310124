"""`error_rates` and `choose` return these documents, and `--json` prints them."""

from typing import Literal, NotRequired, TypedDict

from .parameters import ChannelPoint


class ConverterRange(TypedDict):
    """These readings give the lowest and the highest charge. With `--invert`, `low` is greater."""

    low: float
    high: float


class TableUsage(TypedDict, total=False):
    """These keys say what a row took from a user's table."""

    targets: list[float]
    """Each level was written to one of these targets."""
    converter: ConverterRange


class HeldOut(TypedDict, total=False):
    """With `--targets best`, a row's rates are of cells that had no part in the choice."""

    raw_ber_in_sample: float
    """The cells that chose the targets have this rate, which may owe much to luck."""
    raw_ber_interval: list[float]
    """This interval allows for the size of the table, as that of the failure rate then does."""


class ReadCost(TypedDict, total=False):
    """Rows have these keys when NAND pages are read. They are None for a scheme that reads none."""

    mean_rounds: float | None
    """A word line took so many rounds. A page that is read alone counts as its share of one."""
    read_time: float | None
    """The chip spent so many seconds on sensing a whole word line."""
    sector_read_time: float | None
    """The chip spent so many seconds on sensing the pages that one sector needs."""


class ErrorRate(ChannelPoint, TableUsage, HeldOut, ReadCost):
    """A row gives the error rates of one scheme at one point of a channel."""

    scheme: str
    levels: int
    t: int | None
    cells_per_block: int
    bits_per_cell: float
    raw_bits: int
    raw_errors: int
    raw_ber: float
    blocks: int
    failed: int
    miscorrected: int
    failure_rate: float | None
    """The failure rate is None if no block failed."""
    confidence_interval: list[float]
    mean_iterations: float | None
    """The mean of the iterations is None unless the inner decoder iterates."""
    senses: int | None
    """A reader had so many senses for each cut, and its thresholds began at `start`."""
    start: str | None
    senses_spent: float | None
    """A word line took so many senses on average. They are None on a channel without charges."""
    floor: NotRequired[float | None]
    """Trapping sets lose about this share of blocks. It is None where it has no estimate."""
    floor_interval: NotRequired[list[float] | None]
    fixed_age: NotRequired[float]
    thresholds: NotRequired[list[float]]
    """With `--targets best`, `fixed` and `oracle` part their levels at these readings."""
    llr_table: NotRequired[str]
    """With `--fit-llrs`, this is the value of `--llr-table` with which the row was counted."""
    caveat: NotRequired[str]
    """The caveat says how little a table of measured cells can vouch for."""


Basis = Literal["estimate", "simulated", "extrapolation", "radius"]


class ChosenCode(TableUsage, HeldOut, ReadCost):
    """A chosen code meets the target. Plain codes lack the keys that are not required."""

    scheme: str
    construction: NotRequired[str]
    cells: NotRequired[int]
    alphabet: NotRequired[int]
    kendall_radius: NotRequired[int | None]
    levels: int
    t: int | None
    message_bits: int
    cells_per_block: int
    bits_per_cell: float
    failure_rate: float
    uber: float
    """The uncorrectable bit error rate counts the blocks lost for each bit of data read."""
    basis: Basis
    floor: NotRequired[float | None]
    """An LDPC code's trapping sets lose about this share of blocks. Other codes have None."""
    floor_interval: NotRequired[list[float] | None]
    simulated_bound: NotRequired[float | None]
    """The bound is the top of the 95% interval of the code's simulation, if it had one."""
    base: NotRequired[str]
    llr_table: NotRequired[str]
    """The code has this `--llr-table`, if it does not have the default."""
    table_bound: NotRequired[float]
    """With `--targets best`, a chip with this table could lose this share of the densest code."""
    raw_ber: NotRequired[float]
    """With `--targets best`, the held-out cells have this rate."""
    crc: int
    luts: NotRequired[int | None]
    """All of the code's cores take about so many LUT4 on an ECP5. Without cores, this is None."""
    luts_by_core: NotRequired[dict[str, int]]
    miscorrection_rate: NotRequired[float | None]
    title: str


class Simulated(TypedDict):
    blocks: int
    failed: int


class Choice(ChannelPoint):
    """A choice lists the codes that meet a target at one point of a channel."""

    target: float
    codes: list[ChosenCode]
    """The densest code comes first. The list is empty if no rank code meets the target."""
    plain: list[ChosenCode]
    """With pages, the last is `retry` under the densest code's inner code, as it was simulated."""
    simulated: Simulated | None
    """The densest code was checked by this simulation."""
    notes: list[str]
