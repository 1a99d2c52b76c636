"""Write valid inputs, for the fuzzer to start from, below the folder given."""

import io
import struct
import sys
import tarfile
from pathlib import Path

CODE = """format = 1
family = "cvpc"
n = 16
crc = "none"
frozen = [0, 1, 2, 3, 4, 5, 7]
dynamic = [{ index = 11, sum_of = [6, 8] }]
"""
META = b"""{"global": {"core:datatype": "ci16_le", "core:num_channels": 2, "core:offset": 1,
"core:dataset": "a.sigmf-data", "core:trailing_bytes": 3, "core:extensions": [{"optional": false}]},
"captures": [{"core:sample_start": 2, "core:header_bytes": 4}]}"""
TEXTS = [
    "I;Q\r\n" + "-0,5;1,25e-3\r\n" * 5,
    ',0\n0,"1.5"\n1,(1-2j)\n2,nan\n3,NA\n4,#N/A\n',
    "# name: x\n# type: complex matrix\n# ndims: 2\n 2 1\n (1,2) (3,4)\n",
    "x = [1 2 3; % note\n 4 5 6]';",
]


def archive() -> bytes:
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", format=tarfile.USTAR_FORMAT) as tar:
        for name, content in (("a.sigmf-data", bytes(64)), ("a.sigmf-meta", META)):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return file.getvalue()[:2560]


def meta_header() -> bytes:
    """As GNU Radio's File Meta Sink writes it before one complex float."""
    values = {
        b"strt": struct.pack(">BQ", 11, 150),
        b"bytes": struct.pack(">BQ", 11, 8),
        b"cplx": b"\0",
        b"type": struct.pack(">BI", 3, 5),
        b"size": struct.pack(">BI", 3, 8),
        b"rx_rate": struct.pack(">Bd", 4, 8000),
    }
    entries = [b"\x09\7\2\0" + bytes([len(key)]) + key + value for key, value in values.items()]
    return b"".join(entries).ljust(150, b"\6")


def sample_files() -> list[bytes]:
    """Each starts with the number of its file name in the target, and no options."""
    wav = b"RF64\xff\xff\xff\xffWAVEds64" + struct.pack("<IQQ", 16, 100, 12)
    wav += b"fmt " + struct.pack("<IHHIIHHHHII", 40, 0xFFFE, 2, 8000, 0, 6, 24, 22, 24, 3, 1)
    wav += bytes.fromhex("00001000800000aa00389b71") + b"data\xff\xff\xff\xff" + bytes(12)
    header = b"{'descr': '<c8', 'fortran_order': False, 'shape': (2, 3), }\n"
    npy = b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header + bytes(48)
    texts = [b"\0\0" + text.encode(encoding) for text in TEXTS for encoding in ("utf-8", "utf-16")]
    kiwi = b"RIFF\0\0\0\0WAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 2, 12000, 48000, 4, 16)
    kiwi += (b"kiwi\x0a\0\0\0" + bytes(10) + b"data\4\0\0\0" + bytes(4)) * 2
    recorders = [b"\5\0" + kiwi, b"\5\0" + (meta_header() + bytes(8)) * 2]
    return [*texts, b"\1\0" + wav, b"\2\0" + npy, b"\3\0" + archive(), b"\4\0" + META, *recorders]


def main(folder: Path) -> None:
    with_crc = CODE.replace("16", "32").replace('"none"', "8").replace("cvpc", "arikan")
    seeds = {
        "code_name": [b"64,32,crc=8,dynamic=2", b"256,100,crc=none,family=arikan,design=1"],
        "code_file": [CODE.encode(), with_crc.encode("utf-16")],
        "sample_file": sample_files(),
        "receivers": [
            b"\x11\1\0\x09" + bytes(10) + b"\x12\1\0\1" + bytes(10),
            *(bytes([kind]) + b"\0\xff\0\0\0\0\x80\x3f" * 2 for kind in (0, 1)),
        ],
        # A marker with any header, and then a piece of a real burst.
        "modem": [
            bytes([mode, 0, 0x20 + mode, *length.to_bytes(2, "big"), number, 0, 0, 0])
            + b"\x80\xff\0\0\0\0\x80\x3f"
            for mode in range(4)
            for length, number in ((14, 0), (600, 1), (65535, 9))
        ],
        # A code, a handle of each kind, and then each call.
        "c_calls": [
            bytes([0, 6, 128, 0, 0, 0, 1, 0, 0, 0, 2, 4, 0, 0, 0, 0, 3, 0, 0, 0, 4, 1, 0, 0])
            + bytes([5, 0, 2, 0, 6, 1, 2, 0, 0])
            + b"".join(bytes([make, 0, 14, 0, 0, 0, 1, 0, 0, 0]) for make in (34, 35))
            + bytes([call, 4, 4, *bytes(10)])
            for call in range(7, 37)
        ],
    }
    for target, inputs in seeds.items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(inputs):
            (folder / target / f"seed-{number}").write_bytes(content)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
