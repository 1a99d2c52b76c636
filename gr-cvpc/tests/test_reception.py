# SPDX-License-Identifier: GPL-3.0-or-later
"""When and where a packet was heard: the wide search, and a radio's tags."""

import numpy as np
import pmt
import pytest
from flowgraphs import (
    CODE,
    as_pdu,
    bpsk,
    each_format,
    in_noise,
    receive,
    samples,
    tag,
    transmit,
    turned,
)
from gnuradio import cvpc, gr

RATE = 40_000
STARTS = [30_000, 50_000, 70_000]


def three_bursts(air):
    signal, burst = np.zeros(80_000, np.complex64), samples(air.tx(4), b"hello")
    for start in STARTS:
        signal[start : start + len(burst)] = burst
    return in_noise(signal)


def time_tag(offset, seconds, fraction):
    value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return gr.python_to_tag((offset, pmt.intern("rx_time"), value, pmt.PMT_F))


def times(out, since=0):
    found = [metadata["rx_time"] for metadata in out.metadata()]
    assert all(isinstance(whole, int) and 0 <= part < 1 for whole, part in found)
    return pytest.approx([whole - since + part for whole, part in found], abs=2 / RATE)


@each_format
def test_the_sample_rate_gives_the_wide_search_and_hertz(air):
    rate, sps = 250e3, 250e3 / 9600
    burst = np.pad(samples(air.tx(sps, carrier=5), b"hello"), 25_000)
    signal = in_noise(turned(burst, -41e3 / rate))
    (metadata,) = receive(air.rx(sps, sample_rate=rate, carrier=5), signal).metadata()
    assert metadata["frequency_offset_hz"] == pytest.approx(-41e3, abs=10)
    assert metadata["frequency_offset"] == pytest.approx(-41e3 / 9600, abs=1e-3)
    assert sum(metadata["rx_time"]) == pytest.approx(0.1, abs=5e-5)
    narrow = air.rx(sps, sample_rate=rate, carrier=5, max_frequency_offset=1)
    assert len(receive(narrow, signal)) == 0


@each_format
def test_without_a_rate_nothing_is_claimed(air):
    out = receive(air.rx(4), three_bursts(air), [time_tag(0, 100, 0.25)])
    assert len(out) == 3
    assert not {"rx_time", "rx_freq", "frequency_offset_hz"} & set(out.metadata()[0])


@each_format
def test_tags_hold_until_the_next_and_not_before(air):
    epoch = 1_800_000_000
    tags = [time_tag(0, epoch, 0.5), tag(0, "rx_rate", float(RATE)), tag(0, "rx_freq", 435e6)]
    # After an overflow a radio tells the time again. The tags inside the first burst come too late
    # for it, and those on the third's first sample just in time.
    tags += [time_tag(31_000, epoch + 10, 0), tag(31_000, "rx_freq", 436e6)]
    tags += [time_tag(70_000, epoch + 20, 0.125), tag(70_000, "rx_freq", 437_000_000)]
    out = receive(air.rx(4), three_bursts(air), tags)
    assert times(out, since=epoch) == [1.25, 10.475, 20.125]
    assert [metadata["rx_freq"] for metadata in out.metadata()] == [435e6, 436e6, 437e6]


@each_format
def test_time_runs_on_through_a_change_of_rate(air):
    tags = [time_tag(0, 7, 0), tag(100, "rx_rate", 1e4), tag(40_000, "rx_rate", 2e4)]
    found = receive(air.rx(4), three_bursts(air), tags).metadata()
    assert [sum(each["rx_time"]) for each in found] == pytest.approx([10, 11.5, 12.5], abs=2e-4)


@each_format
def test_the_argument_overrides_a_rate_tag_from_before_a_decimator(air):
    tags = [time_tag(0, 7, 0), tag(0, "rx_rate", 2.4e6)]
    out = receive(air.rx(4, sample_rate=RATE), three_bursts(air), tags)
    assert times(out) == [7.75, 8.25, 8.75]


@each_format
def test_malformed_tags_are_passed_over(air):
    tags = [tag(0, "rx_time", 7.5), tag(0, "rx_rate", RATE)]
    for value in ("text", float("nan"), (1, 2, 3), ("a", 0.5), None):
        tags += [tag(10, key, value) for key in ("rx_time", "rx_rate", "rx_freq")]
    out = receive(air.rx(4), three_bursts(air), [*tags, tag(20, "rx_rate", 0.0)])
    assert times(out) == [8.25, 8.75, 9.25]
    assert "rx_freq" not in out.metadata()[0]


def test_the_continuous_receiver_tells_the_time_too():
    symbols = np.pad(bpsk(transmit(cvpc.packet_tx(CODE), [as_pdu(b"hello")]).data()), 2400)
    tags = [time_tag(0, 100, 0.875), tag(0, "rx_freq", 435e6)]
    (metadata,) = receive(cvpc.packet_rx(CODE, 8, sample_rate=9600), symbols, tags).metadata()
    assert (metadata["rx_time"], metadata["rx_freq"]) == ((101, 0.125), 435e6)
