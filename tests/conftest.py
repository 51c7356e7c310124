import gc
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from rmhdl.cli import main

os.environ.setdefault("NUMBA_NUM_THREADS", "1")  # galois decodes 200 times slower without it
# Elaboration makes millions of small objects, which Python's own pace collects too often.
gc.set_threshold(50_000)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cases():
    """The directory of small inputs that are easy to misread."""
    return Path(__file__).with_name("cases")


@pytest.fixture
def rmhdl(capfd, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty directory."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Result(status, *capfd.readouterr())

    return run


@pytest.fixture
def quick_floors(monkeypatch):
    """`choose` spends few trials on each floor, for tests that are about something else."""
    monkeypatch.setattr("rmhdl.channel.api.FLOOR_TRIALS", 2000)
