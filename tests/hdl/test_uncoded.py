"""The cores of `--base none` keep to the models, back to back and under stalls."""

import pytest

from rmhdl import make_code
from tests.hdl.test_cores import check_both, label


@pytest.mark.parametrize(
    "options",
    [
        {"cells": 8, "data_bytes": 2},
        {"cells": 2, "lanes": 16, "data_bytes": 1, "construction": "threshold"},
        {"cells": 24, "alphabet": 8, "lanes": 3, "crc": 16, "data_bytes": 1}
        | {"construction": "quantized"},
    ],
    ids=label,
)
def test_the_cores_pass_the_message_through(options):
    code = make_code(base="none", **options)
    check_both(code)
    check_both(code, stall=0.4, reset_at=60)
