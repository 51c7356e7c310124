"""Raw error rates on the measured RRAM cells, against a simulation that was made apart from ours.

The table is not part of rmhdl. docs/channels.md says whose it is.
"""

import os
from pathlib import Path

import pytest

TABLE = os.environ.get("RMHDL_RRAM_TABLE")
TABLE = TABLE and Path(TABLE).resolve()
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not TABLE, reason="RMHDL_RRAM_TABLE does not name the table"),
]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--construction balanced --levels 4", {"rank": 6.4e-3, "fixed": 2e-2, "oracle": 4.6e-3}),
        ("--construction balanced --levels 8", {"rank": 5.6e-2, "fixed": 6.7e-2, "oracle": 5e-2}),
        ("--cells 4", {"rank": 2.3e-3}),
        ("--cells 8", {"rank": 3.2e-2}),
        ("--cells 16", {"rank": 7.9e-2}),
    ],
)
def test_check_values(rmhdl, options, expected):
    flags = f"{options} --data-bytes 512 --t 8 --columns tmin,timept,lvl --age 1e5 --blocks 2000"
    rows = rmhdl("ber", *flags.split(), "--table", TABLE, "--workers", 1, "--json").json
    seen = {row["scheme"]: row["raw_ber"] for row in rows if row["scheme"] in expected}
    assert seen == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(
    ("options", "age", "expected"),
    [
        ("balanced --levels 4", 1e5, {"rank": 6.6e-4, "fixed": 6.8e-4, "oracle": 8.5e-4}),
        ("balanced --levels 8", 1, {"rank": 5.6e-3, "fixed": 5.5e-3, "oracle": 6.2e-3}),
        ("balanced --levels 8", 1e5, {"rank": 2.6e-2, "fixed": 3e-2, "oracle": 2.5e-2}),
        ("gray --cells 8", 1e5, {"rank": 6.7e-3}),
        ("dense --cells 8", 1e5, {"rank": 5.7e-3}),
    ],
)
def test_the_manuals_rates_at_the_best_targets(rmhdl, options, age, expected):
    """These are our own figures. The test keeps the manual true."""
    flags = f"--construction {options} --data-bytes 512 --t 8 --columns tmin,timept,lvl --json"
    flags += f" --targets best --age {age} --blocks 500 --workers 1 --schemes {','.join(expected)}"
    rows = rmhdl("ber", *flags.split(), "--table", TABLE).json
    assert {row["scheme"]: row["raw_ber"] for row in rows} == pytest.approx(expected, rel=0.06)
