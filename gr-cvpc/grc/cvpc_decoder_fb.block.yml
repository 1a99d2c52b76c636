# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_decoder_fb
label: CvPC Decoder
category: '[CvPC]/Stream'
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
-   id: polarity
    label: Polarity
    dtype: enum
    options: [normal, inverted, auto]
    option_labels: [Normal, Inverted, Automatic]
    hide: ${ 'part' if polarity == 'normal' else 'none' }
-   id: fixed_list
    label: Fixed List
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: align_tag
    label: Align To Tag
    dtype: string
    default: ''
    hide: ${ 'none' if align_tag else 'part' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: report
    optional: true

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Code is N,K[,key=value]... with N from 4 to 65536 and room in it for K and the CRC, or a
    code file' and cvpc.code_info(code) }
- ${ 'List Size is 1 to 1024' and 1 <= list_size <= 1024 }
- ${ 'Automatic polarity needs a code with a CRC that is not shortened' and (polarity != 'auto' or
    cvpc.fec_decoder(code, 1, polarity=polarity)) }
- ${ 'Threads is 1 to 64' and 1 <= threads <= 64 }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.decoder_fb(${code}, ${list_size}, polarity='${polarity}', fixed_list=${fixed_list},
        align_tag=${align_tag}, threads=${threads})

documentation: >-
    Decodes N soft values into K unpacked bits. Soft values may have any scale: feed it from
    Complex To Real. Tags stay in their frame.


    A frame that fails its CRC still comes out, tagged crc_failed. The port report gives each
    frame's verdict, inverted, list_size, corrected, frame and position.


    Code: N,K[,key=value]... or the full path of a code file. N is any length from 4 to 65536,
    and K is the payload; 1024,512 adds a 16-bit CRC to it, 1024,512,crc=none does not. Behind a
    QAM demapper or regular fades, add interleave=yes. Both ends must use the same.


    List Size: 1 to 1024. A longer list loses fewer frames. With a CRC it is a ceiling, reached
    only while the CRC fails.


    Polarity: Normal takes a positive value as bit 1. Automatic resolves the 180 degree
    ambiguity of a carrier loop in each frame, and needs a CRC and a code that is not shortened.


    Fixed List: always use the whole list, so that every frame takes the same time.


    Align To Tag: if not empty, a tag with this key starts a frame. Items before the first such
    tag, and a frame that one cuts short, are discarded.


    Threads: 1 to 64 threads share the waiting frames. The output is the same, and in order.

file_format: 1
