# SPDX-License-Identifier: GPL-3.0-or-later
"""The Soapy examples as programs, through the real drivers over mocks of their USB libraries.

Only the mocked drivers are loaded, so no real device is looked for.
"""

import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import BUILD, MODULE, run_program, wait_for

DRIVERS = {"hackrf": "libHackRFSupport.so", "rtlsdr": "librtlsdrSupport.so"}
HACKRF_BUFFER = 131072


@pytest.fixture
def start(tmp_path):
    """Starts an example and returns a function that gives what it has printed."""
    modules = tmp_path / "modules"
    modules.mkdir()
    for driver, file in DRIVERS.items():
        module = next(Path("/usr/lib").glob(f"*/SoapySDR/modules*/{file}"), None)
        if module is None:
            pytest.skip(f"needs Debian's soapysdr0.8-module-{driver} and lib{driver}-dev")
        (modules / file).symlink_to(module)
        mock, library = MODULE / f"tests/drivers/{driver}.c", tmp_path / f"lib{driver}.so.0"
        run_program("cc", "-O", "-shared", "-fPIC", "-pthread", mock, "-o", library)
    run_program("grcc", "-o", tmp_path, *BUILD.glob("examples/soapy_*.grc"))
    (tmp_path / "air").touch()
    environment = os.environ | {
        "LD_LIBRARY_PATH": str(tmp_path),
        "SOAPY_SDR_ROOT": str(tmp_path),
        "SOAPY_SDR_PLUGIN_PATH": str(modules),
        "MOCK_AIR": str(tmp_path / "air"),
    }

    def start(example, driver, *options):
        log = tmp_path / f"{example}-{driver}.log"
        command = [sys.executable, tmp_path / f"cvpc_{example}.py", "--driver", driver, *options]
        with log.open("w") as file:
            streams = {"stdin": subprocess.PIPE, "stdout": file, "stderr": file}
            program = programs.enter_context(subprocess.Popen(command, env=environment, **streams))
        programs.callback(program.kill)

        def printed():
            assert program.poll() is None, log.read_text()
            return log.read_text()

        return printed

    with contextlib.ExitStack() as programs:
        yield start


def test_text_from_a_hackrf_reaches_a_hackrf_and_an_rtl_sdr(start, tmp_path):
    transmitter = start("soapy_tx", "hackrf", "--text", "over the mock")
    receivers = [start("soapy_rx", driver) for driver in DRIVERS]

    def each_heard_two():
        transmitter()
        return all(len(re.findall(r"dB  'over the mock'", said())) >= 2 for said in receivers)

    wait_for(each_heard_two)

    # No burst waited in a half-full buffer for the next one: each begins a buffer of its own.
    air = np.frombuffer((tmp_path / "air").read_bytes(), np.int16)
    buffers = air[: len(air) // HACKRF_BUFFER * HACKRF_BUFFER].reshape(-1, HACKRF_BUFFER)
    signal = np.flatnonzero(buffers[buffers.any(axis=1)])
    second = signal[1:][np.diff(signal) > 5000][0]
    assert second % HACKRF_BUFFER == signal[0]
