# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_burst_rx
label: CvPC Burst RX
category: '[CvPC]/Link'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: string
    default: '1024,512'
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '4'
-   id: list_size
    label: List Size
    dtype: int
    default: '32'
-   id: max_frequency_offset
    label: Max Freq. Offset
    dtype: real
    default: '0.02'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: out
    optional: true

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N a power of two and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }
- ${ 'Samples/Symbol is 2 to 16' and 2 <= sps <= 16 }
- ${ 'List Size is 1 to 1024' and 1 <= list_size <= 1024 }
- ${ 'Max Freq. Offset is above 0 and keeps the signal in the sampled band' and 0 <
    max_frequency_offset <= sps / 2 - 0.675 }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.burst_rx(${code}, ${sps}, ${list_size},
        max_frequency_offset=${max_frequency_offset})

documentation: >-
    Acquires and decodes the bursts of CvPC Burst TX. Connect it straight to the radio: it needs
    no AGC, matched filter or loops.


    The metadata has snr_db (Es/N0), position, corrected, frames, and frequency_offset as a
    fraction of the symbol rate.


    Code: N,K[,key=value]... or the full path of a code file. K is the payload; 1024,512 adds a
    16-bit CRC to it, 1024,512,crc=none does not. Both ends must use the same.


    Samples/Symbol: 2 to 16. The two ends need the same symbol rate, not the same sample rate.


    List Size: 1 to 1024. A longer list loses fewer frames.


    Max Freq. Offset: how far to search on either side of 0 Hz, as a fraction of the symbol
    rate. The search takes time in proportion.

file_format: 1
