"""Files that NumPy, pandas, sox, tar and GNU Radio write and read."""

import json
import tarfile
import wave
from pathlib import Path

import numpy as np
import pandas as pd
import pmt
import pytest
from gnuradio import blocks, gr

DATA = np.random.default_rng(1).bytes(64)
CODE = "--code 128,64"


@pytest.fixture
def soft(shell):
    Path("data").write_bytes(DATA)
    symbols = np.frombuffer(shell(f"cvpc encode {CODE} data").stdout, np.float32)
    return 0.3 * (symbols + np.random.default_rng(2).normal(0, 0.4, symbols.size))


@pytest.fixture
def decode(shell):
    return lambda name: shell(f"cvpc decode {CODE} {name}").stdout


def as_type(values, dtype):
    dtype = np.dtype(dtype)
    if dtype.kind in "iu":
        top = 2.0 ** (8 * dtype.itemsize - 1)
        values = values * top + (top if dtype.kind == "u" else 0)
    return (values > 0 if dtype.kind == "b" else values).astype(dtype)


@pytest.mark.parametrize("dtype", ["<f4", ">f8", "<c8", ">c16", "i1", "u1", ">i2", "<i8", "?"])
@pytest.mark.parametrize("version, shape", [((1, 0), -1), ((2, 0), (-1, 128)), ((3, 0), (-1, 1))])
def test_numpy_arrays(soft, decode, dtype, version, shape):
    with open("a.npy", "wb") as file:
        np.lib.format.write_array(file, as_type(soft, dtype).reshape(shape), version)
    assert decode("a.npy") == DATA


def test_numpy_arrays_that_cannot_be_streamed_are_refused(soft, shell):
    for array, cause in [
        (np.asfortranarray(soft.reshape(-1, 128)), b"ascontiguousarray"),
        (soft.astype(object), b"not supported"),
        (np.zeros(4, [("i", "f4"), ("q", "f4")]), b"named fields"),
    ]:
        np.save("a.npy", array)
        assert cause in shell(f"cvpc decode {CODE} a.npy", status=2).stderr


TEXT_WRITERS = {
    "savetxt": lambda x: np.savetxt("a.txt", x, header="soft values\nrun 3"),
    "savetxt rows": lambda x: np.savetxt("a.txt", x.reshape(-1, 128), delimiter=","),
    "savetxt complex": lambda x: np.savetxt("a.txt", x - 0.5j),
    "savetxt I/Q": lambda x: np.savetxt("a.txt", np.c_[x, -x], header="I Q", comments=""),
    "tofile": lambda x: x.tofile("a.txt", sep=", "),
    "print": lambda x: Path("a.txt").write_text(np.array2string(x, threshold=x.size)),
    "series": lambda x: pd.Series(x).to_csv("a.txt"),
    "series alone": lambda x: pd.Series(x).to_csv("a.txt", index=False),
    "series of integers": lambda x: pd.Series(as_type(x, "i1")).to_csv("a.txt"),
    "complex series": lambda x: pd.Series(x + 1j, name="z").to_csv("a.txt"),
    "frame": lambda x: pd.DataFrame(x.reshape(-1, 128)).to_csv("a.txt"),
    "frame alone": lambda x: pd.DataFrame(x.reshape(-1, 128)).to_csv("a.txt", index=False),
    "European frame": lambda x: pd.DataFrame({"I": x, "Q": -x}).to_csv(
        "a.txt", sep=";", decimal=",", encoding="utf-16"
    ),
}


@pytest.mark.parametrize("writer", TEXT_WRITERS)
def test_text(soft, decode, writer):
    TEXT_WRITERS[writer](soft)
    assert decode("a.txt") == DATA


@pytest.mark.parametrize(
    "encoding",
    ["-b 8", "-b 16", "-b 16 -B", "-b 24", "-b 32 -e signed", "-e float", "-b 64 -e float"],
)
def test_sox_wav(soft, shell, encoding):
    soft.astype("f4").tofile("a.f32")
    source = "sox -R -t f32 -r 48000 -c 1"
    for script in (
        f"{source} a.f32 {encoding} a.wav; cvpc decode {CODE} a.wav",
        f"{source} a.f32 {encoding} a.wav remix 0 0 1; cvpc decode {CODE} --column 3 a.wav",
        f"cat a.f32 | {source} - {encoding} -t wav - remix 1 0 | cvpc decode {CODE}",
    ):
        done = shell(script)
        assert done.stdout == DATA
        assert b"cvpc: warning" not in done.stderr


@pytest.mark.parametrize("air", ["", "--code 1024,512"])
@pytest.mark.parametrize("reverberance", [50, 100])
def test_audio_survives_the_reverb_of_sox(air, reverberance, shell):
    Path("data").write_bytes(DATA)
    shell(f"cvpc tx {air} --carrier 1500 data sent.wav")
    shell(f"sox -R sent.wav heard.wav gain -8 pad 0 1 reverb {reverberance}")
    assert shell(f"cvpc rx {air} --carrier 1500 heard.wav").stdout == DATA


def test_audio_survives_sox(shell):
    Path("data").write_bytes(DATA)
    link = "--code 1024,512 --carrier 1800"
    effects = "gain -20 pad 0.3 0.3 speed 1.00003 rate 44100 highpass 300 channels 2"
    script = (
        f"cvpc tx {link} --format wav data | sox -R - -b 24 -t wav - {effects} | cvpc rx {link}"
    )
    assert shell(script).stdout == DATA


def test_gnu_radio_sinks(soft, decode):
    flowgraph = gr.top_block()
    wav = blocks.wavfile_sink("a.wav", 1, 8000, blocks.FORMAT_WAV, blocks.FORMAT_PCM_16)
    long = blocks.wavfile_sink("rf64.wav", 1, 8000, blocks.FORMAT_RF64, blocks.FORMAT_FLOAT)
    to_shorts = blocks.complex_to_interleaved_short(False, 30000)
    chains = {
        "a.f32": [blocks.file_sink(4, "a.f32")],
        "a.cfile": [blocks.float_to_complex(), blocks.file_sink(8, "a.cfile")],
        "a.i8": [blocks.float_to_char(1, 100), blocks.file_sink(1, "a.i8")],
        "a.cs16": [blocks.float_to_complex(), to_shorts, blocks.file_sink(2, "a.cs16")],
        "a.wav": [wav],
        "rf64.wav": [long],
    }
    for chain in chains.values():
        flowgraph.connect(blocks.vector_source_f(soft.tolist()), *chain)
    flowgraph.run()
    for name, chain in chains.items():
        chain[-1].close()
        assert decode(name) == DATA, name


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("shorts", [False, True])
def test_gnu_radio_meta_sink(shell, detached, shorts):
    Path("data").write_bytes(DATA)
    link = "--code 1024,512 --symbol-rate 9600"
    samples = np.frombuffer(shell(f"cvpc tx {link} --sample-rate 48k data").stdout, np.complex64)
    tag = {"offset": 777, "key": pmt.intern("rx_freq"), "value": pmt.from_double(435e6)}
    source = blocks.vector_source_c(samples.tolist(), tags=[gr.python_to_tag(tag)])
    size, kind = (4, blocks.GR_FILE_SHORT) if shorts else (8, blocks.GR_FILE_FLOAT)
    sink = blocks.file_meta_sink(size, "a.dat", 48e3, 1, kind, True, 500, pmt.make_dict(), detached)
    convert = [blocks.complex_to_interleaved_short(True, 20000)] if shorts else []
    flowgraph = gr.top_block()
    flowgraph.connect(source, *convert, sink)
    flowgraph.run()
    del flowgraph, sink
    done = shell(f"cvpc rx {link} a.dat")
    assert done.stdout == DATA
    assert b"warning" not in done.stderr


@pytest.mark.parametrize("number", ["f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8"])
def test_sigmf_types_in_an_archive(soft, decode, number):
    dtype = f"{number[0]}{int(number[1:]) // 8}"
    for kind, order, mark, values in [
        ("r", "_le", "<", soft),
        ("c", "_be", ">", np.c_[soft, -soft]),
    ]:
        datatype = kind + number + ("" if number.endswith("8") else order)
        meta = {"global": {"core:datatype": datatype, "core:version": "1.0.0"}}
        Path("a.sigmf-meta").write_text(json.dumps(meta | {"captures": [], "annotations": []}))
        as_type(values, mark + dtype).tofile("a.sigmf-data")
        with tarfile.open("a.sigmf", "w", format=tarfile.PAX_FORMAT) as archive:
            for name in ("a.sigmf-data", "a.sigmf-meta"):
                archive.add(name, f"{'long' * 40}/{name}")
        assert decode("a.sigmf-data") == decode("a.sigmf") == DATA


def test_others_read_what_tx_writes(shell):
    Path("data").write_bytes(DATA)
    tx = f"cvpc tx {CODE} --sample-rate 96000 data"
    shell(f"for f in cf32 npy csv wav sigmf; do {tx} a.$f; done; {tx} --format npy >piped.npy")
    samples = np.fromfile("a.cf32", np.complex64)
    pairs = samples.view(np.float32).reshape(-1, 2)
    assert np.array_equal(np.load("a.npy"), samples)
    assert np.array_equal(np.load("piped.npy"), samples)
    assert np.array_equal(np.loadtxt("a.csv", np.float32, delimiter=","), pairs)
    with wave.open("a.wav") as file:
        assert file.getparams()[:4] == (2, 2, 96000, samples.size)
        shorts = np.frombuffer(file.readframes(samples.size), "<i2")
    assert np.abs(shorts / 32767 - pairs.ravel()).max() < 1 / 32767
    shell("tar xf a.sigmf; cmp cvpc/cvpc.sigmf-data a.cf32")
    meta = json.loads(Path("cvpc/cvpc.sigmf-meta").read_text())
    assert (meta["global"]["core:datatype"], meta["global"]["core:sample_rate"]) == (
        "cf32_le",
        96000,
    )
