# SPDX-License-Identifier: GPL-3.0-or-later

id: cvpc_modem_tx
label: CvPC Modem TX
category: '[CvPC]/Link'
flags: [python]

parameters:
-   id: sps
    label: Samples/Symbol
    dtype: real
    default: '4'
-   id: mode
    label: Mode
    dtype: raw
    default: "'bpsk-1/2'"
    options: ["'bpsk-1/4'", "'bpsk-1/2'", "'qpsk-1/2'", "'qpsk-3/4'"]
    option_labels: [BPSK 1/4, BPSK 1/2, QPSK 1/2, QPSK 3/4]
-   id: carrier
    label: Carrier
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier else 'part' }
-   id: idle_fill
    label: Idle Fill
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: ${ 'all' if idle_fill else 'part' }
-   id: rate
    label: Fill Rate
    dtype: real
    default: '0'
    hide: ${ 'none' if idle_fill else 'all' }
-   id: pad_to
    label: Pad To
    dtype: int
    default: '0'
    hide: ${ 'none' if pad_to else 'part' }
-   id: lead_in
    label: Lead-In
    dtype: real
    default: '0'
    hide: ${ 'none' if lead_in else 'part' }

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    dtype: complex

# GRC shows a failed assertion's text, so each begins with its message.
asserts:
- ${ 'Samples/Symbol is 2 to 100000' and 2 <= sps <= 100000 }
- ${ 'Mode is bpsk-1/4, bpsk-1/2, qpsk-1/2 or qpsk-3/4' and cvpc.modem_tx(2, mode) }
- ${ 'Carrier keeps the signal in the sampled band' and abs(carrier) <= sps / 2 - 0.675 + 1e-9 }
- ${ 'Fill Rate is 0 or more' and rate >= 0 }
- ${ 'Pad To is 0 or more' and pad_to >= 0 }
- ${ 'Lead-In is 0 to 1000000' and 0 <= lead_in <= 1e6 }

templates:
    imports: from gnuradio import cvpc
    make: cvpc.modem_tx(${sps}, ${mode}, idle_fill=${idle_fill}, length_tag=${length_tag},
        rate=${rate}, pad_to=${pad_to}, lead_in=${lead_in}, carrier=${carrier})
    callbacks:
    - set_mode(${mode})

documentation: >-
    Sends each PDU, byte vector or string of 1 to 65535 bytes as a burst in air format 2, which
    tells CvPC Modem RX its mode and length. Any other message is logged and dropped.


    The tags tx_sob and tx_eob key a UHD sink; a Soapy sink needs the length tag. Metadata, such
    as tx_time, becomes tags on the first sample.


    Samples/Symbol: 2 to 100000, whole or not, such as samp_rate / 9600. The two ends need the same
    symbol rate, not the same sample rate.


    Mode: the modulation and the code's rate, from the most robust to the fastest. A string under
    the key mode in a PDU's metadata, such as qpsk-3/4, overrides it for that packet.


    Carrier: the signal's centre in multiples of the symbol rate, such as 50e3 / 9600. It keeps the
    signal clear of a radio's spike at 0 Hz, or puts it on a sound card's tone.


    Idle Fill: send zeros between bursts and no burst tags, for a sound card or a simulated
    channel.


    Length Tag: the key of the tag that gives each packet's length in items; empty for none.
    There is none with idle fill.


    Fill Rate: the items a second that the radio takes. Idle fill then stays 0.1 s ahead of the
    clock, and a packet does not wait behind full buffers. 0 fills as fast as the buffers allow.


    Pad To: zeros fill each transmission up to a multiple of this many samples, for a sink that
    sends only whole buffers: 131072 for a HackRF, 32768 for the PlutoSDR Sink. 0 for none.


    Lead-In: symbols of signal that begin each transmission and may be lost, while an amplifier or
    a VOX keys. 0 for none.

file_format: 1
