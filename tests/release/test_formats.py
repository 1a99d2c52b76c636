"""What one release stores or transmits, the other reads whole."""

import json
import random
import shutil
from pathlib import Path

import pytest

MESSAGE = random.Random(1).randbytes(3000)
OPTIONS = ["", ",crc=8", ",crc=11", ",crc=24", ",crc=32", ",crc=none", ",dynamic=5"]
OPTIONS += [",crc=none,dynamic=0", ",family=arikan", ",crc=none,family=arikan"]
LINK_CODES = ["1024,512", "128,64,crc=none", "1024,40", "4096,3000,crc=32"]


@pytest.mark.parametrize("length", [2**layers for layers in range(2, 17)])
def test_names_mean_the_same_codewords_and_code_files(length, old, new, cvpc):
    draw = random.Random(length)
    for options in OPTIONS if length >= 64 else [",crc=none"]:
        name = f"{length},{draw.randint(1, length - 32 * (length >= 64) - 1)}{options}"
        for command in ("encode --format i8", "info --toml"):
            was, now = (cvpc(side, f"{command} --code {name}", MESSAGE[:64]) for side in (old, new))
            assert was and was == now, name


def test_a_designed_code_file(ends, cvpc):
    writer, reader = ends
    cvpc(writer, "design --code 256,120 --ebn0 2 --list 2 --errors 10 mine.toml")
    symbols = cvpc(writer, "encode --code mine.toml", MESSAGE)
    assert cvpc(reader, "decode --code mine.toml", symbols) == MESSAGE


@pytest.mark.parametrize("name", ["a.f32", "a.cf32", "a.i8", "a.npy", "a.txt", "a.sigmf-meta"])
def test_files_of_symbols(name, ends, cvpc):
    cvpc(ends[0], f"encode --code 512,200 - {name}", MESSAGE)
    assert cvpc(ends[1], f"decode --code 512,200 {name}") == MESSAGE


@pytest.mark.parametrize("code", LINK_CODES)
@pytest.mark.parametrize(
    ("options", "name"),
    [
        ("", "a.cf32"),
        ("--sps 2 --raw", "a.cs16"),
        ("--sps 7.3", "a.cu8"),
        ("--carrier 1500", "a.wav"),
        ("--sample-rate 250000 --symbol-rate 19200 --carrier 50000", "a.sigmf-meta"),
    ],
)
def test_bursts(code, options, name, ends, cvpc):
    cvpc(ends[0], f"tx --code {code} {options} - {name}", MESSAGE[:700])
    assert cvpc(ends[1], f"rx --code {code} {options} {name}") == MESSAGE[:700]


@pytest.mark.parametrize("code", LINK_CODES)
def test_packets_of_the_continuous_link(code, ends, old, run):
    source = Path(__file__).with_name("packets.c")
    run("cc", source, "-I", old.tree / "include", old.built / "libcvpc.so", "-o", "packets")
    data = MESSAGE
    for release, job in zip(ends, ["send", "receive"], strict=True):
        shutil.copy(release.built / "libcvpc.so", "libcvpc.so.1")
        data = run("./packets", job, code, data=data, LD_LIBRARY_PATH=".")
    assert data == MESSAGE


def counts(lines):
    records = map(json.loads, lines.splitlines())
    return {(r["list"], r["ebn0_db"]): (r["frames"], r["frame_errors"]) for r in records}


@pytest.mark.parametrize("name", ["r.jsonl", "r.csv"])
@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
def test_a_campaign_of_the_release_is_resumed(name, channel, old, new, cvpc):
    campaign = f"simulate --code 256,128 --channel {channel} --list 1,8 --ebn0 1,2 --json"
    cvpc(old, f"{campaign} --errors 20 --output {name}")
    resumed = cvpc(new, f"{campaign} --errors 60 --output {name}")
    assert counts(resumed) == counts(cvpc(old, f"{campaign} --errors 60"))
    assert len(counts(resumed)) == 4


def test_shares_of_both_releases_are_merged_and_drawn(ends, cvpc):
    campaign = "simulate --code 256,128 --list 4 --ebn0 1 --errors 9999 --max-frames 2000 --json"
    for share, release in enumerate(ends):
        cvpc(release, f"{campaign} --share {share}/2 --output r.jsonl")
    shares = " ".join(map(str, Path().glob("r.*jsonl")))
    merged = cvpc(ends[1], f"merge --json {shares} --output all.jsonl")
    assert counts(merged) == counts(cvpc(ends[0], campaign))
    cvpc(ends[0], "plot all.jsonl --output rates.svg")
    assert "256,128" in Path("rates.svg").read_text()
