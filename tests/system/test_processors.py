"""Under qemu-user, other processors give the very same output, in failed frames too."""

import os
import platform
from pathlib import Path

import numpy as np
import pytest

# The command line of each, and the instruction set that it must choose.
PROCESSORS = {}
if platform.machine() == "x86_64":
    for model in ("qemu64", "Nehalem"):  # SSE3 and SSE4.2
        PROCESSORS[model] = (f'qemu-x86_64 -cpu {model} "$(command -v cvpc)"', "portable")
if "CVPC_ARM" in os.environ:  # from `make test-arm`
    PROCESSORS["aarch64"] = (f"qemu-aarch64 '{Path(os.environ['CVPC_ARM']).resolve()}'", "neon")


@pytest.mark.parametrize("processor", PROCESSORS)
def test_same_output(shell, processor):
    emulated, instructions = PROCESSORS[processor]
    assert instructions in shell(f"{emulated} info --code 64,32").stdout.decode()
    random = np.random.default_rng(1)
    Path("data").write_bytes(random.bytes(1024))
    for code, sizes in [
        ("1024,512", (1, 32)),
        ("256,128,crc=none", (1, 3, 11, 40)),
        ("256,128,crc=8,family=arikan", (8,)),
    ]:
        symbols = shell(f"cvpc encode --code {code} data").stdout
        assert shell(f"{emulated} encode --code {code} data").stdout == symbols
        clean = np.frombuffer(symbols, np.float32)
        (clean + random.normal(0, 0.92, clean.size)).astype("f4").tofile("a.f32")
        for size in sizes:
            arguments = f"decode --code {code} --list {size} a.f32 || test $? = 1"
            native = shell(f"cvpc {arguments}").stdout
            assert len(native) == 1024 and native != Path("data").read_bytes()
            assert shell(f"{emulated} {arguments}").stdout == native, (code, size)
    shell(f"cvpc tx --code 1024,512 data | {emulated} rx --code 1024,512 | cmp - data")
