"""One row's figures, and the file that keeps them between runs."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from filelock import FileLock

from rmhdl.errors import InputError
from rmhdl.files.atomic import write_files
from rmhdl.flow.tools import cache_dir

from .noise import Pace


@dataclass(frozen=True)
class Result:
    luts: int
    block_rams: int
    mhz: float
    """The median over the seeds."""
    cycles: int
    """A block, sustained, in the worst case."""
    mbit_per_s: float
    ram_luts: int | None = None
    flip_flops: int | None = None
    mhz_by_seed: dict[str, float] = field(default_factory=dict)
    tools: dict[str, str] = field(default_factory=dict)
    verilog_sha256: str = ""
    routed_sha256: str = ""
    """This is set if the clock rates are from routing an earlier Verilog, which had this digest."""
    paces: list[Pace] = field(default_factory=list)
    """Only for a decoder whose time depends on the noise."""

    def rate_at(self, pace: Pace) -> float:
        """Mb/s."""
        return self.mbit_per_s * self.cycles / pace["cycles"]

    @property
    def kbit_per_lut(self) -> float:
        return 1000 * self.mbit_per_s / self.luts


Results = dict[str, Result]


def load(path: Path) -> Results:
    if not path.exists():
        return {}
    try:
        return {name: Result(**row) for name, row in json.loads(path.read_bytes()).items()}
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path} holds no benchmark results: {error}") from error


def store(path: Path, name: str, result: Result) -> None:
    """Replace one row. Runs of different rows may overlap."""
    with FileLock(cache_dir() / "benchmark.lock"):
        rows = {row: asdict(kept) for row, kept in sorted((load(path) | {name: result}).items())}
        write_files(path.parent, {path.name: json.dumps(rows, indent=2) + "\n"})
