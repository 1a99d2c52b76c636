"""Packets through the air, and to and from the command."""

from pathlib import Path

import cvpc
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

RADIO = cvpc.Waveform(10_000, 2400, carrier=-1000)
AUDIO = cvpc.Waveform(8000, 1200, carrier=1500, real=True)
PACKET = bytes(range(100))
BURST = cvpc.transmit(PACKET, RADIO)


def packets(samples, waveform, **options):
    return [p.data for p in cvpc.Receiver(waveform, **options).receive(samples, final=True)]


@pytest.mark.parametrize("waveform", [RADIO, AUDIO])
@pytest.mark.parametrize("mode", ["bpsk-1/4", "bpsk-1/2", "qpsk-1/2", "qpsk-3/4"])
def test_a_packet_tells_how_it_came(waveform, mode):
    burst = cvpc.transmit(PACKET, waveform, mode=mode, lead_in=0.25)
    air = cvpc.Air("offset,hertz=-70 noise,snr=9", waveform, seed=2)
    heard = air.process(burst, final=True)
    assert burst.dtype == heard.dtype == (np.float32 if waveform.real else np.complex64)
    receiver = cvpc.Receiver(waveform)
    (packet,) = receiver.receive(heard, final=True)
    assert (packet.data, packet.mode) == (PACKET, mode)
    assert packet.position == pytest.approx(0.25 * waveform.sample_rate, abs=2)
    assert packet.frequency_offset == pytest.approx(-70, abs=3)
    assert packet.snr_db == pytest.approx(9, abs=1.5)
    assert receiver.counters == cvpc.Counters(1, 0, 1, 0)


@pytest.mark.parametrize("code", [None, "256,128"])
def test_the_command_speaks_the_same_formats(run, code):
    options = ["--raw", "--sample-rate", 10_000, "--symbol-rate", 2400, "--carrier=-1000"]
    options += ["--code", code] if code else []
    cvpc.transmit(PACKET, RADIO, code=code).tofile("ours.cf32")
    run("cvpc", "rx", *options, "ours.cf32", "packet")
    assert Path("packet").read_bytes() == PACKET
    run("cvpc", "tx", *options, "packet", "theirs.cf32")
    assert packets(np.fromfile("theirs.cf32", np.complex64), RADIO, code=code) == [PACKET]


def test_streams_may_be_cut_anywhere():
    sent = [bytes([number]) * 800 for number in range(3)]
    samples = np.concatenate([cvpc.transmit(packet, RADIO) for packet in sent])
    models = "echo,level=-12 noise,snr=10"
    whole = cvpc.Air(models, RADIO).process(samples, final=True)
    air, receiver = cvpc.Air(models, RADIO), cvpc.Receiver(RADIO)
    parts = [air.process(part) for part in np.split(samples, [0, 1, 777, 70_000])]
    parts.append(air.process(final=True))
    assert_array_equal(np.concatenate(parts), whole)
    found = [packet for part in parts for packet in receiver.receive(part)]
    found += receiver.receive(final=True)
    assert found == cvpc.Receiver(RADIO).receive(whole, final=True)
    assert [packet.data for packet in found] == sent
    with pytest.raises(ValueError, match="final=True"):
        air.process()


def test_samples_and_packets_of_any_type():
    audio = cvpc.transmit(np.frombuffer(PACKET, np.uint8).repeat(2)[::2], AUDIO)
    for samples in [
        (audio * 30_000).astype(">i2"),
        (audio * 127 + 128).astype("u1"),
        audio.tolist(),
    ]:
        assert packets(samples, AUDIO) == [PACKET]
    assert packets(BURST.astype(complex).repeat(2)[::2], RADIO) == [PACKET]


def test_the_search_is_in_hertz():
    shifted = cvpc.Air("offset,hertz=1500", RADIO).process(BURST, final=True)
    assert packets(shifted, RADIO, max_frequency_offset=1600) == [PACKET]
    assert packets(shifted, RADIO, max_frequency_offset=100) == []


def test_noise_is_set_against_the_power_and_drawn_from_the_seed():
    def noise(seed):
        return cvpc.Air("noise,snr=10", RADIO, power=4, seed=seed).process(np.zeros(50_000))

    assert_allclose(noise(1).var(), 4 / 10 * 10_000 / 2400, rtol=0.02)
    assert (noise(1) != noise(2)).any()


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: cvpc.Waveform(1200, 48000), ValueError, "from 2 to 100000 times"),
        (lambda: cvpc.Waveform(48000, 0), ValueError, "symbol_rate"),
        (lambda: cvpc.Waveform("48k", 1200), TypeError, "sample_rate"),
        (lambda: cvpc.Waveform(48000, 1200, real=True), ValueError, "from 810 to 23190 Hz"),
        (lambda: cvpc.Waveform(2400, 1200, real=True), ValueError, "at least 3240"),
        (lambda: cvpc.Waveform(48000, 1200, carrier=np.inf), ValueError, "finite"),
        (lambda: cvpc.transmit("hello", RADIO), TypeError, "bytes"),
        (lambda: cvpc.transmit(5, RADIO), TypeError, "bytes"),
        (lambda: cvpc.transmit(np.arange(5), RADIO), TypeError, "single bytes"),
        (lambda: cvpc.transmit(b"", RADIO), ValueError, "packet"),
        (lambda: cvpc.transmit(bytes(65536), RADIO), ValueError, "65535"),
        (lambda: cvpc.transmit(PACKET, 4), TypeError, "Waveform"),
        (lambda: cvpc.transmit(PACKET, RADIO, mode="fsk"), ValueError, "qpsk-3/4"),
        (lambda: cvpc.transmit(PACKET, RADIO, mode="bpsk-1/2", code="64,32"), ValueError, "one"),
        (lambda: cvpc.transmit(PACKET, RADIO, lead_in=-1), ValueError, "lead_in"),
        (lambda: cvpc.Receiver(RADIO, max_frequency_offset=1e6), ValueError, "3380 Hz"),
        (lambda: cvpc.Receiver(RADIO).receive(np.zeros((9, 2))), ValueError, r"not \(9, 2\)"),
        (lambda: cvpc.Receiver(AUDIO).receive(BURST), TypeError, "real=True"),
        (lambda: cvpc.Air("fog", RADIO), ValueError, "fog"),
        (lambda: cvpc.Air("noise", RADIO, power=0), ValueError, "power"),
    ],
)
def test_bad_input_names_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
