# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_modem_rx
label: CvPC Modem RX
category: '[CvPC]/Link'
flags: [python]

parameters:
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '4'
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '0'
-   id: carrier
    label: Carrier
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier else 'part' }
-   id: list_size
    label: List Size
    dtype: int
    default: '32'
-   id: max_frequency_offset
    label: Max Freq. Offset
    dtype: real
    default: '0'
    hide: ${ 'none' if max_frequency_offset else 'part' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: out
    optional: true

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Samples/Symbol is 2 to 100000' and 2 <= sps <= 100000 }
- ${ 'List Size is 1 to 1024' and 1 <= list_size <= 1024 }
- ${ 'Max Freq. Offset is 0 or more and keeps the signal in the sampled band' and 0 <=
    max_frequency_offset <= sps / 2 - 0.675 }
- ${ 'Sample Rate is 0 or more' and sample_rate >= 0 }
- ${ 'Carrier keeps the signal in the sampled band' and abs(carrier) <= sps / 2 - 0.675 + 1e-9 }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.modem_rx(${sps}, ${list_size},
        max_frequency_offset=${max_frequency_offset}, sample_rate=${sample_rate},
        carrier=${carrier})

documentation: >-
    Acquires and decodes the bursts of CvPC Modem TX, in any mode. Connect it straight to the
    radio: it needs no AGC, matched filter or loops.


    The metadata has mode, snr_db (Es/N0), position, corrected, frames, and frequency_offset as a
    fraction of the symbol rate. Where the rate is known it has frequency_offset_hz and rx_time,
    and behind a radio that tags its tuning, rx_freq.


    Samples/Symbol: 2 to 100000, whole or not, such as samp_rate / 9600. The two ends need the same
    symbol rate, not the same sample rate.


    Carrier: the signal's centre in multiples of the symbol rate, such as 50e3 / 9600. It keeps the
    signal clear of a radio's spike at 0 Hz, or puts it on a sound card's tone.


    Sample Rate: in Hz. It widens the search to 45 kHz either way, enough for a cheap crystal. With
    0, rx_rate tags give the rate for the metadata alone.


    List Size: 1 to 1024. A longer list loses fewer frames.


    Max Freq. Offset: how far to search on either side of the carrier, in multiples of the symbol
    rate. 0 means 45 kHz with a Sample Rate, and 0.02 without. A wider search takes more time.

file_format: 1
