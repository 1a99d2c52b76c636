# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_packet_rx
label: CvPC Packet RX
category: '[CvPC]/Link'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: '1024,512'
-   id: list_size
    label: List Size
    dtype: int
    default: '32'
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate else 'part' }

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: message
    id: out
    optional: true

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N from 4 to 65536 and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }
- ${ 'List Size is 1 to 1024' and 1 <= list_size <= 1024 }
- ${ 'Sample Rate is 0 or more' and sample_rate >= 0 }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.packet_rx(${code}, ${list_size}, sample_rate=${sample_rate})

documentation: >-
    Finds the packets of CvPC Packet TX in soft symbols of any level and either polarity, and
    publishes each that arrives whole.


    The metadata has snr_db (Es/N0), position, corrected, frames and inverted, and rx_time and
    rx_freq where they are known.


    Code: N,K[,key=value]... or the full path of a code file. N is any length from 4 to 65536,
    and K is the payload; 1024,512 adds a 16-bit CRC to it, 1024,512,crc=none does not. Behind a
    QAM demapper or regular fades, add interleave=yes. Both ends must use the same.


    List Size: 1 to 1024. A longer list loses fewer frames.


    Sample Rate: the input's symbols a second, for rx_time. 0 leaves it to rx_rate tags, which are
    wrong behind a block that changes the rate.

file_format: 1
