#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a file through the encoder, BPSK, a noisy channel, a demodulator and the list decoder."""

import argparse
import hashlib
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, cvpc, digital, gr

RANDOM_FILE_BYTES = 1 << 19


class Link(gr.top_block):
    """From one file to another, counting the bits that the channel turns over on the way."""

    def __init__(self, source: Path, target: Path, code: str, list_size: int, ebn0: float) -> None:
        super().__init__()
        sizes = cvpc.code_info(code)
        noise_power = sizes.length / sizes.payload_bits / 10 ** (ebn0 / 10)

        encoder = cvpc.encoder_bb(code)
        channel = blocks.add_cc()
        demodulator = blocks.complex_to_real()
        self.decoder = cvpc.decoder_fb(code, list_size)
        self.output = blocks.file_sink(1, str(target))
        self.connect(
            blocks.file_source(1, str(source)),
            blocks.unpack_k_bits_bb(8),
            encoder,
            digital.chunks_to_symbols_bc([-1, 1]),
            channel,
            demodulator,
            self.decoder,
            blocks.pack_k_bits_bb(8),
            self.output,
        )
        self.connect(analog.noise_source_c(analog.GR_GAUSSIAN, noise_power**0.5, 1), (channel, 1))

        differ = blocks.xor_bb()
        self.channel_errors = blocks.vector_sink_f()
        self.connect(encoder, differ)
        self.connect(demodulator, digital.binary_slicer_fb(), (differ, 1))
        self.connect(
            differ, blocks.char_to_float(), blocks.integrate_ff(sizes.length), self.channel_errors
        )


def frames_that_differ(sent: bytes, received: bytes, payload_bits: int) -> int:
    differing = np.frombuffer(sent, np.uint8) ^ np.frombuffer(received, np.uint8)
    return int(np.unpackbits(differing).reshape(-1, payload_bits).any(axis=1).sum())


def describe(data: bytes) -> str:
    return f"{len(data)} bytes, SHA-256 {hashlib.sha256(data).hexdigest()[:16]}"


def send(data: bytes, code: str, list_size: int, ebn0: float) -> bool:
    """Print what happened to the data and return whether it arrived intact."""
    if not data:
        raise ValueError("the file is empty")
    sizes = cvpc.code_info(code)
    padded = data + bytes(-len(data) % (np.lcm(sizes.payload_bits, 8) // 8))
    os.environ["GR_CONF_PERFCOUNTERS_ON"] = "True"
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "sent"), Path(folder, "received")
        source.write_bytes(padded)
        link = Link(source, target, code, list_size, ebn0)
        started = time.perf_counter()
        link.run()
        seconds = time.perf_counter() - started
        link.output.close()
        received = target.read_bytes()

    megabits = 8 * len(padded) / 1e6
    decoder_seconds = link.decoder.pc_work_time_total() / gr.high_res_timer_tps()
    raw_error_rate = np.mean(link.channel_errors.data()) / sizes.length
    lost = frames_that_differ(padded, received, sizes.payload_bits)
    print(f"Code {code}, list {list_size}, BPSK in white noise at Eb/N0 = {ebn0:g} dB")
    print(f"  sent:                   {describe(data)}")
    print(f"  received:               {describe(received[: len(data)])}")
    print(f"  raw channel error rate: {raw_error_rate:.2%}")
    print(f"  frames lost:            {lost} of {link.decoder.frames()}")
    if decoder_seconds:  # 0 where GNU Radio was built without its performance counters
        print(f"  decoder:                {megabits / decoder_seconds:.1f} Mb/s on one core")
    print(f"  with the simulation:    {megabits / seconds:.1f} Mb/s")
    return received[: len(data)] == data


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="default: 512 KiB of random bytes")
    parser.add_argument("--code", default="1024,512", help="default: %(default)s")
    parser.add_argument("--list", type=int, default=32, help="list size; default: %(default)s")
    parser.add_argument("--ebn0", type=float, default=2.5, help="in dB; default: %(default)s")
    args = parser.parse_args()
    try:
        random = np.random.default_rng(1)
        data = args.file.read_bytes() if args.file else random.bytes(RANDOM_FILE_BYTES)
        intact = send(data, args.code, args.list, args.ebn0)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    print("The file arrived intact." if intact else "The file arrived DAMAGED.")
    return 0 if intact else 1


if __name__ == "__main__":
    sys.exit(main())
