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

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: message
    id: out
    optional: true

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N a power of two and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }
- ${ 'List Size is 1 to 1024' and 1 <= list_size <= 1024 }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.packet_rx(${code}, ${list_size})

documentation: >-
    Finds the packets of CvPC Packet TX in soft symbols of any level and either polarity, and
    publishes each that arrives whole.


    The metadata has snr_db (Es/N0), position, corrected, frames, and inverted.


    Code: N,K[,key=value]... or the full path of a code file. K is the payload; 1024,512 adds a
    16-bit CRC to it, 1024,512,crc=none does not. Both ends must use the same.


    List Size: 1 to 1024. A longer list loses fewer frames.

file_format: 1
