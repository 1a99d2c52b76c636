# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs and test signals that the tests share."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, cvpc, gr

MODULE = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ["CVPC_BUILD_DIR"])
CODE, N, K = "1024,512", 1024, 512
# Shortened, punctured and interleaved, with N and K that are not whole bytes.
ANY_LENGTH = ["640,512", "1001,333,interleave=yes", "555,101,crc=none", "2048,1021,interleave=yes"]
SOURCES = {"u": blocks.vector_source_b, "f": blocks.vector_source_f, "c": blocks.vector_source_c}


def random_bits(count, seed=1):
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def noise(count, sigma=1.0, seed=2):
    return np.random.default_rng(seed).normal(0, sigma, count).astype(np.float32)


def bpsk(bits, sigma=0.0):
    return 2 * np.asarray(bits, np.float32) - 1 + noise(len(bits), sigma)


def tag(offset, key, value=0):
    return gr.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def source(items, tags=(), repeat=False):
    return SOURCES[items.dtype.kind](items.tolist(), repeat, 1, list(tags))


def wait_for(condition, seconds=120):
    """The limit only turns a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph is stuck"
        time.sleep(0.005)


def run_until(top, condition):
    top.start()
    try:
        wait_for(condition)
    finally:
        top.stop()
        top.wait()


def stream(items, *chain, tags=(), top=None):
    """Run items through blocks and return the sink of bytes at their end."""
    top, sink = top or gr.top_block(), blocks.vector_sink_b()
    top.connect(source(items, tags), *chain, sink)
    top.run()
    return sink


def data(sink):
    return np.array(sink.data(), np.uint8)


def tags_of(sink, key=None):
    found = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return [t for t in found if key in (None, t[1])]


def encode(payload, code=CODE):
    return data(stream(payload, cvpc.encoder_bb(code)))


def as_pdu(items, **metadata):
    if isinstance(items, bytes):
        items = np.frombuffer(items, np.uint8)
    return pmt.cons(pmt.to_pmt(metadata), pmt.to_pmt(items))


def post(block, messages, done=True):
    """Queue messages on port `in`, then the word that a finished source would send."""
    port = pmt.intern("in")
    for message in messages:
        block._post(port, message)
    if done:
        block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


class Listener:
    """Keeps what a message port publishes."""

    def __init__(self, top, block, port="out"):
        self.store = blocks.message_debug()
        top.msg_connect(block, port, self.store, "store")

    def __len__(self):
        return self.store.num_messages()

    def messages(self):
        return [self.store.get_message(i) for i in range(len(self))]

    def metadata(self):
        return [pmt.to_python(pmt.car(m)) or {} for m in self.messages()]

    def payloads(self):
        return [bytes(pmt.u8vector_elements(pmt.cdr(m))) for m in self.messages()]


def exchange(block, messages):
    """Run messages through a block and return the listener on its port `out`."""
    top = gr.top_block()
    out = Listener(top, block)
    post(block, messages)
    top.run()
    return out


def transmit(transmitter, messages):
    """Return the sink that holds everything sent."""
    is_bits = transmitter.output_signature().sizeof_stream_item(0) == 1
    top, sink = gr.top_block(), blocks.vector_sink_b() if is_bits else blocks.vector_sink_c()
    top.connect(transmitter, sink)
    post(transmitter, messages)
    top.run()
    return sink


def samples(transmitter, *packets):
    return np.array(transmit(transmitter, map(as_pdu, packets)).data(), np.complex64)


def in_noise(signal, sigma=0.1):
    return signal + noise(2 * len(signal), sigma).view(np.complex64)


def turned(signal, cycles_a_sample):
    return signal * np.exp(2j * np.pi * cycles_a_sample * np.arange(len(signal)))


def receive(receiver, items, tags=()):
    top = gr.top_block()
    out = Listener(top, receiver)
    top.connect(source(items, tags), receiver)
    top.run()
    return out


class Format:
    """The two blocks of one format of bursts."""

    def __init__(self, name, tx, rx):
        self.__name__, self.tx, self.rx = name, tx, rx


FORMATS = [
    Format(
        "burst",
        lambda sps, **options: cvpc.burst_tx(CODE, sps, **options),
        lambda sps, **options: cvpc.burst_rx(CODE, sps, 8, **options),
    ),
    Format("modem", cvpc.modem_tx, cvpc.modem_rx),
]
each_format = pytest.mark.parametrize("air", FORMATS)


def run_program(*command, status=0, **options):
    """Return what a program prints."""
    options.update(text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=300)
    result = subprocess.run(list(map(str, command)), check=False, **options)
    assert result.returncode == status, result.stdout
    return result.stdout


BAD_MESSAGES = [
    pmt.intern(""),
    pmt.from_long(7),
    pmt.make_u8vector(0, 0),
    pmt.to_pmt({"key": "text"}),
    pmt.PMT_NIL,
    pmt.cons(pmt.PMT_NIL, pmt.from_long(7)),
    pmt.cons(pmt.from_long(7), pmt.make_u8vector(K // 8, 0)),
    pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(0, 0)),
    pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(65536, 0)),
    pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(K // 8, 0)),
    pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(N, 0)),
]
