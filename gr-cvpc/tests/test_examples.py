# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples, compiled by grcc and run. Vectors stand in for radios and sound cards."""

import importlib
import os
import re
import sys
import threading
import time
import types

import numpy as np
import pmt
import pytest
from flowgraphs import (
    BUILD,
    MODULE,
    Listener,
    as_pdu,
    in_noise,
    noise,
    post,
    run_program,
    run_until,
    source,
    turned,
)
from gnuradio import audio, blocks, gr, soapy
from PyQt5 import Qt

EXAMPLES = MODULE / "examples"


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    said = run_program("grcc", "-o", folder, *sorted(BUILD.glob("examples/*.grc")))
    # The error rate curves are meant to run flat out.
    assert said.count("Warning") == said.count("may not have flow control") == 1, said
    return folder


@pytest.fixture(scope="module")
def application():
    return Qt.QApplication([])


@pytest.fixture
def example(compiled, application, monkeypatch):
    """Makes an example's flowgraph as its main() does."""
    monkeypatch.syspath_prepend(compiled)
    # A Function Probe's thread polls for ever. It is held in its sleep once the test is over,
    # or it would write to a label that Qt has deleted.
    running = threading.Event()
    running.set()
    clock = types.SimpleNamespace(sleep=lambda seconds: (time.sleep(seconds), running.wait()))

    def make(name, **parameters):
        module = importlib.import_module(f"cvpc_{name}")
        module.time = clock
        top = getattr(module, f"cvpc_{name}")(**parameters)
        getattr(module, "snippets_main_after_init", lambda _: None)(top)
        getattr(top, "flowgraph_started", threading.Event()).set()  # the probes wait for it
        return top

    yield make
    running.clear()


class Device(gr.hier_block2):
    """A source or a sink that takes any setting but a wrong antenna, and remembers it."""

    def __init__(self, block, is_sink, antennas):
        self.settings = {}
        self.list_antennas = lambda _: antennas
        signatures = (block.input_signature(), block.output_signature())
        ports = [gr.io_signature(1, 1, signatures[not is_sink].sizeof_stream_item(0))]
        ports.insert(is_sink, gr.io_signature(0, 0, 0))
        super().__init__("device", *ports)
        self.connect(*((self, block) if is_sink else (block, self)))

    def set_antenna(self, channel, name):
        assert name in self.list_antennas(channel)
        self.settings["antenna"] = name

    def __getattr__(self, name):
        if name.startswith("set_"):
            return lambda *values: self.settings.update({name: values})
        return super().__getattr__(name)


def test_the_demo_delivers_its_file():
    said = run_program(sys.executable, EXAMPLES / "demo.py", MODULE / "COPYING")
    assert "The file arrived intact." in said
    assert re.search(r"frames lost: +0 of 550\n +decoder: +[\d.]+ Mb/s", said)
    # Q(sqrt(2 Es/N0)) at Eb/N0 = 2.5 dB and rate 1/2
    assert float(re.search(r"rate: ([\d.]+)%", said)[1]) == pytest.approx(9.12, abs=0.15)


def test_the_demo_admits_damage():
    arguments = [MODULE / "COPYING", "--code", "128,43", "--list", "2", "--ebn0", "0"]
    assert "DAMAGED" in run_program(sys.executable, EXAMPLES / "demo.py", *arguments, status=1)


@pytest.mark.parametrize("ebn0", [2.5, 100])
def test_loopback(compiled, ebn0):
    said = run_program(sys.executable, compiled / "cvpc_loopback.py", "--ebn0", ebn0)
    assert "1000 frames, 0 failed their CRC, 0 wrong bits" in said


def test_16qam_behind_the_stock_demapper_and_what_interleaving_buys(example):
    def failed_frames(**parameters):
        np.random.seed(1)  # the source draws its bits from here
        top = example("qam", frames=200, **parameters)
        sent, received = blocks.vector_sink_b(), blocks.vector_sink_b()
        top.connect(top.head, sent)
        top.connect(top.decoder, received)
        top.run()
        wrong = np.not_equal(sent.data(), received.data()).reshape(200, -1).any(axis=1)
        assert wrong.sum() <= top.decoder.failed_frames()
        return top.decoder.failed_frames()

    assert failed_frames() == 0
    assert failed_frames(ebn0=4) < failed_frames(ebn0=4, code="1200,600") / 2


@pytest.mark.parametrize("name", ["live_bursts", "live_packets"])
def test_live_link_follows_its_slider(example, name):
    top = example(name)
    run_until(top, lambda: top.get_received() >= 3 and top.get_sent() >= 3)
    failed = top.receiver.failed_frames()
    top.set_esn0(-3.5)
    top.throttle.set_sample_rate(1e9)
    run_until(top, lambda: top.get_failed() > failed + 2)


def test_packet_loss_behind_the_stock_loops(example):
    """The figure in docs/examples.md is this with CVPC_PACKETS=20000."""
    count = int(os.environ.get("CVPC_PACKETS", "1000"))
    random = np.random.default_rng(1)
    packets = [random.bytes(48) for _ in range(count)]
    top = example("live_packets")
    top.set_esn0(-1.0)
    top.throttle.set_sample_rate(1e9)
    top.msg_disconnect(top.packets, "pdus", top.transmitter, "in")
    out = Listener(top, top.receiver)
    post(top.transmitter, map(as_pdu, packets), done=False)
    run_until(top, lambda: top.receiver.nitems_read(0) > (count + 5) * 1088)

    received = out.payloads()
    delivered = set(received)
    esn0 = np.mean([metadata["snr_db"] for metadata in out.metadata()])
    print(f"lost {count - len(received)} of {count} packets; Es/N0 after the loops {esn0:.2f} dB")
    assert received == [packet for packet in packets if packet in delivered]
    assert len(received) >= 0.99 * count
    assert esn0 < -0.9


def test_ber_comparison(example):
    np.random.seed(1)  # the generator draws its payload from here
    top = example("ber_comparison")
    top.disconnect_all()
    sinks = {}
    for name in ("cvpc", "polar", "viterbi"):
        curve = getattr(top, f"{name}_curve")
        sinks[name] = [blocks.vector_sink_b() for _ in range(2 * len(top.esno))]
        for port, sink in enumerate(sinks[name]):
            top.connect((curve, port), blocks.head(1, 20 * 64), sink)
    run_until(top, lambda: all(len(s.data()) == 20 * 64 for row in sinks.values() for s in row))
    rates = {}
    for name, row in sinks.items():
        bits = np.unpackbits(np.array([sink.data() for sink in row], np.uint8), axis=1)
        rates[name] = np.mean(bits[0::2] != bits[1::2], axis=1)
        assert rates[name][0] > 0.05
        assert rates[name][-1] < 0.005
    # Twenty frames tell the codes apart only where ours loses none: from Es/N0 = -1 dB up.
    assert rates["cvpc"][4:].sum() == 0 < min(rates["polar"][4:].sum(), rates["viterbi"][4:].sum())


# From each driver's listAntennas(), with the one to choose first.
@pytest.mark.parametrize(
    ("example_name", "driver", "antennas"),
    [
        ("soapy_tx", "bladerf", ["TX"]),
        ("soapy_rx", "bladerf", ["RX"]),
        ("soapy_tx", "lime", ["BAND1", "NONE", "BAND2"]),
        ("soapy_tx", "lime", ["Auto", "NONE", "BAND1", "BAND2"]),
        ("soapy_rx", "lime", ["LNAW", "NONE", "LNAH", "LNAL"]),
        ("soapy_tx", "plutosdr", ["A"]),
        ("soapy_rx", "plutosdr", ["A_BALANCED"]),
        ("soapy_tx", "uhd", ["TX/RX"]),
        ("soapy_rx", "uhd", ["RX2", "TX/RX"]),
    ],
)
def test_a_drivers_name_is_enough(example, monkeypatch, example_name, driver, antennas):
    monkeypatch.setattr(soapy, "sink", lambda *_: Device(blocks.null_sink(8), True, antennas))
    monkeypatch.setattr(soapy, "source", lambda *_: Device(blocks.null_source(8), False, antennas))
    assert example(example_name, driver=driver).radio.settings["antenna"] == antennas[0]
    chosen = example(example_name, driver=driver, antenna=antennas[-1])
    assert chosen.radio.settings["antenna"] == antennas[-1]


def test_the_soapy_pair_with_a_crystal_that_is_90_ppm_off(example, monkeypatch, capfd):
    sink = blocks.vector_sink_c()
    monkeypatch.setattr(soapy, "sink", lambda *_: Device(sink, True, ["TX/RX"]))
    tx = example("soapy_tx", text="Grüße")
    post(tx.transmitter, [tx.strobe.msg()], done=False)
    run_until(tx, lambda: "tx_eob" in [str(tag.key) for tag in sink.tags()])
    (key,) = tx.radio.settings["set_length_tag_name"]
    length = next(pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == key)

    # The receiver's own spike at 0 Hz is as strong as the signal, and Es/N0 is 6 dB.
    air = turned(np.pad(sink.data()[:length], 9000), 39e3 / tx.samp_rate)
    air = in_noise(air + 0.5, sigma=3)
    monkeypatch.setattr(soapy, "source", lambda *_: Device(source(air), False, ["RX"]))
    rx = example("soapy_rx")
    rx.run()
    offset = re.search(r"(\S+) Hz .* dB  'Grüße'", capfd.readouterr().out)[1]
    assert float(offset) == pytest.approx(39e3, abs=20)
    for setting in ("set_sample_rate", "set_frequency"):
        assert rx.radio.settings[setting] == tx.radio.settings[setting]


def test_the_sound_card_pair(example, monkeypatch, capfd):
    sink = blocks.vector_sink_f()
    monkeypatch.setattr(audio, "sink", lambda *_: sink)
    tx = example("audio_tx")
    post(tx.transmitter, [tx.strobe.msg()], done=False)
    sent = tx.transmitter
    run_until(tx, lambda: sent.packets() and sink.nitems_read(0) == sent.nitems_written(0))
    sound = np.array(sink.data())
    assert 0.3 < abs(sound).max() < 1

    # A VOX that takes 0.2 s, a clock that is 100 ppm off, an echo after 2 ms, and hiss over twice
    # as strong as the signal.
    sound = np.pad(sound[9600:], 9600)
    sound = np.interp(np.arange(0, len(sound), 1.0001), np.arange(len(sound)), sound)
    sound = 0.01 * (sound + 0.3 * np.roll(sound, 96) + noise(len(sound)))
    monkeypatch.setattr(audio, "source", lambda *_: source(sound))
    example("audio_rx").run()
    assert capfd.readouterr().out.count("dB  'Hello from CvPC'") == 1
