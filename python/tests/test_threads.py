"""Threads, Ctrl-C and child processes."""

from concurrent.futures import ThreadPoolExecutor

import cvpc
import numpy as np
import pytest
from numpy.testing import assert_array_equal

PRELUDE = """
import os, signal, sys, threading, time
import cvpc, numpy as np
signal.signal(signal.SIGINT, signal.default_int_handler)
random = np.random.default_rng(1)
waveform = cvpc.Waveform(4800, 1200)
"""


def test_threads_share_an_encoder_and_a_decoder():
    encoder, decoder = cvpc.Encoder("256,128"), cvpc.Decoder("256,128")
    bits = np.random.default_rng(1).integers(0, 2, (64, 50, 128))
    with ThreadPoolExecutor(4) as pool:
        decoded = list(pool.map(lambda part: decoder.decode(encoder.encode(part) - 0.5), bits))
    assert_array_equal(decoded, bits)


def test_threads_take_turns_at_a_receiver():
    waveform = cvpc.Waveform(48000, 1200)
    sent = [bytes([number]) * 100 for number in range(4)]
    bursts = [cvpc.transmit(packet, waveform) for packet in sent]
    receiver = cvpc.Receiver(waveform, max_frequency_offset=10)
    with ThreadPoolExecutor(4) as pool:
        found = sum(pool.map(receiver.receive, bursts), []) + receiver.receive(final=True)
    assert sorted(packet.data for packet in found) == sent


@pytest.mark.parametrize(
    "method",
    [
        "Decoder('64,32').decode",
        "Encoder('128,64').encode",
        "Receiver(waveform).receive",
        "Air('noise', waveform).process",
    ],
)
def test_other_threads_run_during_a_call(python, method):
    # Without forced switches, the main thread runs again only if the other lets go of the GIL.
    python(f"""{PRELUDE}
call, values = cvpc.{method}, np.ones(64, np.float32)
call(values)
sys.setswitchinterval(1e6)
def work():
    while not done:
        call(values)
done = False
threading.Thread(target=work).start()
done = True
""")


@pytest.mark.parametrize(
    "endless",
    [
        "cvpc.simulate('1024,512', ebn0_db=9, max_frames=1e15)",
        "cvpc.Decoder('4096,1').decode(np.broadcast_to(random.normal(size=4096), (10**8, 4096)))",
        "cvpc.Receiver(waveform).receive(np.broadcast_to(0.0, 10**13))",
    ],
)
def test_ctrl_c_stops_a_long_call(python, endless):
    assert "stopped" in python(f"""{PRELUDE}
tasks = len(os.listdir("/proc/self/task"))
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    {endless}
except KeyboardInterrupt:
    while len(os.listdir("/proc/self/task")) > tasks:
        time.sleep(0.01)
    print("stopped")
""")


def test_a_forked_child_simulates_after_its_parent(python):
    python(f"""{PRELUDE}
import functools, multiprocessing
simulate = functools.partial(cvpc.simulate, cvpc.Code("64,32"), ebn0_db=1)
frames = simulate().frames
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply(simulate).frames == frames
""")
