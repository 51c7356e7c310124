"""Any number of interrupts end a command with one line, no process left, and its outputs whole."""

import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

from rmhdl.errors import Interrupted
from rmhdl.flow.tools import run_program
from rmhdl.interrupts import interruptible

pytestmark = pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux's /proc")

RMHDL = sys.executable, "-m", "rmhdl"
BER = "ber --cells 15 --t 2 --noise 0.02 --blocks 100000000 --workers 2"
ELABORATION_IS_INTERRUPTED = """
import signal, sys
from amaranth.hdl import Fragment
from rmhdl.cli import main
Fragment.get = staticmethod(lambda *_, **__: signal.raise_signal(signal.SIGINT))
sys.exit(main())
"""


def start(command, directory, **settings):
    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    settings = {"preexec_fn": hear_interrupts, "start_new_session": True} | settings
    return subprocess.Popen(command, cwd=directory, stderr=subprocess.PIPE, text=True, **settings)


def living(session):
    """Return the command lines of a session's processes."""
    found = []
    for place in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getsid(int(place.name)) == session:
                found.append((place / "cmdline").read_text())
    return [line for line in found if line]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("command", "child", "delay", "send", "number"),
    [
        (BER, "spawn_main", 0, os.killpg, signal.SIGINT),
        pytest.param(BER, "spawn_main", 3, os.killpg, signal.SIGINT, marks=pytest.mark.slow),
        pytest.param(BER, "spawn_main", 3, os.kill, signal.SIGTERM, marks=pytest.mark.slow),
        pytest.param("synth --t 1", "synth_", 0, os.kill, signal.SIGTERM, marks=pytest.mark.slow),
        pytest.param("cosim --t 1", "cc1plus", 0, os.kill, signal.SIGTERM, marks=pytest.mark.slow),
    ],
)
def test_a_storm_of_interrupts(tmp_path, command, child, delay, send, number):
    empty_cache = os.environ | {"RMHDL_CACHE": str(tmp_path)}
    process = start([*RMHDL, *command.split()], tmp_path, env=empty_cache)
    try:
        wait_for(lambda: any(child in line for line in living(process.pid)))
        time.sleep(delay)
        wait_for(lambda: process.poll() is not None or send(process.pid, number))
        wait_for(lambda: not living(process.pid))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    notes = ("Compiling", "Writing", "simulating", "Cores", "First use", "rm_")
    lines = [line for line in process.communicate()[1].splitlines() if not line.startswith(notes)]
    assert (process.returncode, lines) == (130, ["rmhdl: interrupted"])


def test_an_interrupted_elaboration_is_one_line(tmp_path):
    process = start([sys.executable, "-c", ELABORATION_IS_INTERRUPTED, "generate"], tmp_path)
    assert (process.communicate()[1], process.returncode) == ("rmhdl: interrupted\n", 130)
    assert not list(tmp_path.iterdir())


def test_a_tool_that_a_thread_waits_for_is_ended_with_its_own_children(tmp_path):
    with pytest.raises(Interrupted), interruptible(), ThreadPoolExecutor() as pool:
        job = pool.submit(run_program, ["sh", "-c", "sleep 600 & touch begun; wait"], tmp_path)
        wait_for((tmp_path / "begun").exists)
        signal.raise_signal(signal.SIGTERM)
    assert isinstance(job.exception(), KeyboardInterrupt)


def test_an_interrupt_is_not_lost_in_a_finalizer_or_another_error():
    class Finalized:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(Interrupted), interruptible():
        try:
            Finalized()
            wait_for(lambda: False)
        except KeyboardInterrupt:
            raise ImportError from None
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("command", "what"),
    [
        ("generate --cells 15 --t 1", "rm_encoder.v"),
        ("synth --cells 15 --t 1 --name unseen", "temporary files"),
        (BER, "shared memory"),
    ],
)
def test_what_finds_no_room_is_named(tmp_path, command, what):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (16, 16))

    process = start([*RMHDL, *command.split()], tmp_path, preexec_fn=limit_files)
    error = process.communicate()[1].splitlines()[-1]
    assert error.startswith("rmhdl: cannot write") and what in error and process.returncode == 1
