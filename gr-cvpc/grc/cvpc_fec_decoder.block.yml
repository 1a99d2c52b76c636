# SPDX-License-Identifier: GPL-3.0-or-later

id: variable_cvpc_fec_decoder_def
label: CvPC Decoder Definition
category: '[CvPC]/FECAPI'
flags: [show_id, python]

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
-   id: ndim
    label: Parallelism
    dtype: enum
    options: ['0', '1', '2']
-   id: dim1
    label: Dimension 1
    dtype: int
    default: '1'
    hide: ${ 'none' if int(ndim) >= 1 else 'all' }
-   id: dim2
    label: Dimension 2
    dtype: int
    default: '1'
    hide: ${ 'none' if int(ndim) == 2 else 'all' }

value: ${ cvpc.fec_decoder(code, list_size, polarity=polarity, fixed_list=fixed_list) }

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Dimensions are at least 1' and min(dim1, dim2) >= 1 }

templates:
    imports: from gnuradio import cvpc
    var_make: |-
        self.${id} = ${id} = ${'[' * int(ndim)}\
        cvpc.fec_decoder(${code}, ${list_size}, polarity='${polarity}', fixed_list=${fixed_list})\
        % if int(ndim) == 2:
         for _ in range(${dim2})]\
        % endif
        % if int(ndim) >= 1:
         for _ in range(${dim1})]\
        % endif

documentation: >-
    A decoder object for GNU Radio's FEC Extended, Tagged and Async Decoders and the BER curve
    generator. These decode one frame at a time and cannot report a failed CRC; CvPC Decoder and
    CvPC PDU Decoder are faster, and do.


    Code: N,K[,key=value]... or the full path of a code file. N is any length from 4 to 65536,
    and K is the payload; 1024,512 adds a 16-bit CRC to it, 1024,512,crc=none does not. Behind a
    QAM demapper or regular fades, add interleave=yes. Both ends must use the same.


    List Size: 1 to 1024. A longer list loses fewer frames. With a CRC it is a ceiling, reached
    only while the CRC fails.


    Polarity: Normal takes a positive value as bit 1. Automatic resolves the 180 degree
    ambiguity of a carrier loop in each frame, and needs a CRC and a code that is not shortened.


    Fixed List: always use the whole list, so that every frame takes the same time.


    Parallelism: 0 gives one object, 1 a list and 2 a list of lists. The BER curve generator
    needs one for each point.


    Dimension 1: the length of the list.


    Dimension 2: the length of each inner list.

file_format: 1
