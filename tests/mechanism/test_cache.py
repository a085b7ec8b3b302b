"""A damaged cache of compiled code is rebuilt."""

import os
import subprocess
import sys

PROGRAM = """
import logging
import numpy as np
from truthpath.mechanism.kernels.batch import in_range

logging.basicConfig(level="INFO")
print(in_range(np.ones(2), np.ones(2)), in_range(-np.ones((1, 2)), np.ones((1, 2))))
"""


def test_emptied_and_garbled_files_are_compiled_again(tmp_path):
    def compiles():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-c", PROGRAM]
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert done.stdout == "True False\n", done.stderr
        return "Compiling" in done.stderr

    assert compiles()
    first, garbled = tmp_path.rglob("*.nbc")
    first.with_suffix(".nbi").write_bytes(b"")
    data = garbled.read_bytes()
    garbled.write_bytes(data[:500] + bytes(100) + data[600:])
    assert compiles()
    assert not compiles()
