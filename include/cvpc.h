/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* clang-format off */

/*
 * cvpc: convolutional polar codes. Generated from src/ffi by cbindgen; do not edit.
 *
 * Name a code with cvpc_code_new, make an encoder or a decoder from it, and pass whole frames.
 *
 * Soft values  Positive means bit 1, at any scale. 0 and NaN are erasures; an infinity is certain.
 * Bits         Unpacked bits are one a byte, 0 or 1. Packed bits are most significant first, and
 *              each frame is padded to whole bytes.
 * Lengths      Every length counts the elements of its array. An array of length 0 may be NULL.
 *              The arrays of one call must not overlap.
 * Errors       A call that fails returns a status other than CVPC_OK and changes no array.
 *              cvpc_last_error says why.
 * Memory       A handle allocates everything when it is made, and outlives its code.
 * Threads      Any number of threads may share a code. Other handles serve one thread at a time.
 * Growth       Programs built against this header keep working with later releases. Option structs
 *              start with their size, and 0 in a field added later means the old behaviour. A result
 *              struct has a size field for the caller to set, or else grows into reserved fields.
 */

#ifndef CVPC_H
#define CVPC_H

#include <stddef.h>
#include <stdint.h>

// The code has no CRC, so nothing is known about the payload.
#define CVPC_VERDICT_NO_CRC 0

// The CRC passed. Noise does that about once in 2^(CRC bits) / (list size) frames. Silence, NaN
// and a stuck input never do.
#define CVPC_VERDICT_PASSED 1

// The CRC failed, and the payload is only the best guess.
#define CVPC_VERDICT_FAILED 2

// Positive soft values mean bit 1.
#define CVPC_POLARITY_NORMAL 0

// Positive soft values mean bit 0.
#define CVPC_POLARITY_INVERTED 1

// Either, frame by frame. This needs a CRC and uses up one of its bits, but takes no extra time.
#define CVPC_POLARITY_AUTO 2

// A received packet was not in air format 2. To a transmitter it means the default, "bpsk-1/2".
#define CVPC_MODE_NONE 0

// "bpsk-1/4": the most robust.
#define CVPC_MODE_BPSK_QUARTER 1

// "bpsk-1/2".
#define CVPC_MODE_BPSK_HALF 2

// "qpsk-1/2".
#define CVPC_MODE_QPSK_HALF 3

// "qpsk-3/4": the fastest.
#define CVPC_MODE_QPSK_THREE_QUARTERS 4

// The longest packet. The shortest has one byte.
#define CVPC_MAX_PACKET_BYTES 65535

// The outcome of a call. Later releases may add values.
typedef enum cvpc_status {
  // Success.
  CVPC_OK = 0,
  // A pointer that is needed is NULL.
  CVPC_NULL_POINTER = 1,
  // An argument has a value that makes no sense.
  CVPC_INVALID_ARGUMENT = 2,
  // The name or the file does not describe a code.
  CVPC_INVALID_CODE = 3,
  // An array's length does not fit the code or the other arrays.
  CVPC_WRONG_LENGTH = 4,
  // A size is past a documented limit.
  CVPC_LIMIT = 5,
  // The system refused an allocation.
  CVPC_OUT_OF_MEMORY = 6,
  // A file could not be read.
  CVPC_IO = 7,
  // A fault in the library. Please report it, and free the handle.
  CVPC_INTERNAL = 8,
  // A transmitter still has output of its last packet. Try again once that is pulled.
  CVPC_BUSY = 9,
} cvpc_status;

// Acquires each burst from cold, at any level, phase and delay, and decodes it.
typedef struct cvpc_burst_rx cvpc_burst_rx;

// Turns each packet into one burst of root-raised-cosine BPSK, with a peak below 1.
typedef struct cvpc_burst_tx cvpc_burst_tx;

// A code. It never changes.
typedef struct cvpc_code cvpc_code;

// A list decoder and its buffers.
typedef struct cvpc_decoder cvpc_decoder;

// An encoder and its buffers.
typedef struct cvpc_encoder cvpc_encoder;

// Acquires those bursts from cold and decodes them, whatever their mode.
typedef struct cvpc_modem_rx cvpc_modem_rx;

// Turns each packet into one burst that says its own mode and length, with a peak below 1.
typedef struct cvpc_modem_tx cvpc_modem_tx;

// Finds and decodes those frames in soft symbols of any level, DC offset and polarity.
typedef struct cvpc_packet_rx cvpc_packet_rx;

// Turns packets into unpacked bits for a BPSK modulator: frames, each behind a sync word.
typedef struct cvpc_packet_tx cvpc_packet_tx;

// How to decode. Zero the struct, then set size and list_size.
typedef struct cvpc_decoder_options {
  // sizeof(cvpc_decoder_options).
  uint32_t size;
  // As for cvpc_decoder_new.
  uint32_t list_size;
  // Not 0: give every frame the result of the whole list, not the first that passes the CRC.
  uint32_t fixed_list;
  // One of CVPC_POLARITY_*.
  uint32_t polarity;
} cvpc_decoder_options;

// How one frame was decoded.
typedef struct cvpc_report {
  // One of CVPC_VERDICT_*.
  uint8_t verdict;
  // 1 if positive soft values were taken to mean bit 0.
  uint8_t inverted;
  // For later releases; written as 0.
  uint8_t reserved_bytes[2];
  // The list size that gave the result.
  uint32_t list_size;
  // How many soft values have the wrong sign for the result. Erasures do not count.
  uint32_t corrected;
  // For later releases; written as 0.
  uint32_t reserved[5];
} cvpc_report;

// One path of a final list.
typedef struct cvpc_candidate {
  // One of CVPC_VERDICT_*.
  uint8_t verdict;
  // 1 if positive soft values were taken to mean bit 0.
  uint8_t inverted;
  // For later releases; written as 0.
  uint8_t reserved_bytes[2];
  // How much more magnitude this path contradicts than the best, in the soft values' units.
  float penalty;
  // For later releases; written as 0.
  uint32_t reserved[2];
} cvpc_candidate;

// How bursts lie in a stream of samples. Zero the struct, then set size and samples_per_symbol.
typedef struct cvpc_waveform {
  // sizeof(cvpc_waveform).
  uint32_t size;
  // For later releases; must be 0.
  uint32_t reserved;
  // From 2 to 100000, whole or not.
  double samples_per_symbol;
  // The signal's centre, as a fraction of the symbol rate, within samples_per_symbol / 2 - 0.675
  // of 0.
  double carrier;
  // Samples a second, or 0 if unknown. It widens a receiver's default search for the carrier
  // from 2% of the symbol rate to 45 kHz or the sampled band, whichever is less.
  double sample_rate;
} cvpc_waveform;

// A sample, laid out like float _Complex, std::complex<float> and gr_complex.
typedef struct cvpc_complex {
  // The in-phase part.
  float re;
  // The quadrature part.
  float im;
} cvpc_complex;

// How to receive bursts. Zero the struct, then set size, samples_per_symbol and list_size.
typedef struct cvpc_burst_options {
  // sizeof(cvpc_burst_options).
  uint32_t size;
  // From 2 to 100000.
  uint32_t samples_per_symbol;
  // As for cvpc_decoder_new.
  uint32_t list_size;
  // How far either side of 0 to look for the carrier, as a fraction of the symbol rate, up to
  // samples_per_symbol / 2 - 0.675. The search's time grows in proportion. 0 means 0.02.
  float max_frequency_offset;
} cvpc_burst_options;

// A packet that passed its 32-bit check. Zero the struct and set size before the first call.
typedef struct cvpc_packet {
  // sizeof(cvpc_packet), set by the caller.
  uint32_t size;
  // 1 if a continuous link's polarity was inverted at the packet's first frame.
  uint32_t inverted;
  // The bytes, valid until the next call on the receiver. NULL if there is no packet.
  const uint8_t *data;
  // The number of bytes.
  size_t length;
  // How many symbols or samples came before the packet's first sync symbol, or its burst's first
  // sample, since the receiver was made.
  uint64_t position;
  // The channel bits corrected, over all the packet's frames.
  uint64_t corrected;
  // The frames that the packet took.
  uint64_t frames;
  // Es/N0 in decibels, from -30 to 60.
  float snr_db;
  // The carrier offset at the start of a burst, as a fraction of the symbol rate.
  float frequency_offset;
  // One of CVPC_MODE_*. It is CVPC_MODE_NONE unless the packet came from a cvpc_modem_rx.
  uint32_t mode;
  // For later releases; written as 0.
  uint32_t reserved;
} cvpc_packet;

// A receiver's totals since it was made. Noise alone leaves them at 0, and so does a packet that
// leaves no trace. Zero the struct and set size before the first call.
typedef struct cvpc_link_counters {
  // sizeof(cvpc_link_counters), set by the caller.
  uint32_t size;
  // For later releases; written as 0.
  uint32_t reserved;
  // Packets delivered.
  uint64_t packets;
  // Packets of which some frame was decoded, but which stayed incomplete or failed their check.
  uint64_t incomplete_packets;
  // Frames decoded, idle frames included.
  uint64_t frames;
  // Frames that were clearly there but did not decode: the signal is weak, or its code another.
  uint64_t failed_frames;
} cvpc_link_counters;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes the code with this name, or reads the code file at this path. On failure *out is NULL.
//
// A name is "N,K[,key=value]...". N is the codeword's length, any number from 4 to 65536, and
// K the payload's. "1024,512" adds a 16-bit CRC, so that bad frames are recognised;
// "1024,512,crc=none" loses the fewest frames and recognises none. A name means the same code in
// every release.
enum cvpc_status cvpc_code_new(const char *name, struct cvpc_code **out);

// N, the bits in a codeword. 0 if code is NULL.
size_t cvpc_code_length(const struct cvpc_code *code);

// K, the payload bits in a frame, without the CRC. 0 if code is NULL.
size_t cvpc_code_payload_bits(const struct cvpc_code *code);

// The bits of the CRC. 0 if there is none or code is NULL.
size_t cvpc_code_crc_bits(const struct cvpc_code *code);

// Frees a code. Handles made from it keep working. NULL is fine.
void cvpc_code_free(struct cvpc_code *code);

// Makes a decoder with a list of 1 to 1024 paths. On failure *out is NULL.
//
// With a CRC, list_size is a ceiling: the decoder widens its list only while the CRC fails.
// The environment variable CVPC_SIMD (portable, neon, avx2 or avx512) caps the instruction set,
// which never changes a result.
enum cvpc_status cvpc_decoder_new(const struct cvpc_code *code,
                                  uint32_t list_size,
                                  struct cvpc_decoder **out);

// The same with a fixed list or another polarity.
enum cvpc_status cvpc_decoder_new_with_options(const struct cvpc_code *code,
                                               const struct cvpc_decoder_options *options,
                                               struct cvpc_decoder **out);

// Decodes any whole number of frames: N soft values in and K unpacked bits out for each.
//
// reports is NULL, or has one entry a frame. A failed CRC is not an error of the call. Many frames
// in one call are about twice as fast as one at a time, and give the same results.
enum cvpc_status cvpc_decode(struct cvpc_decoder *decoder,
                             const float *soft,
                             size_t soft_len,
                             uint8_t *payload,
                             size_t payload_len,
                             struct cvpc_report *reports,
                             size_t reports_len);

// cvpc_decode with packed bits: (K + 7) / 8 bytes out for each frame.
enum cvpc_status cvpc_decode_packed(struct cvpc_decoder *decoder,
                                    const float *soft,
                                    size_t soft_len,
                                    uint8_t *payload,
                                    size_t payload_len,
                                    struct cvpc_report *reports,
                                    size_t reports_len);

// cvpc_decode with 8-bit soft values.
enum cvpc_status cvpc_decode_i8(struct cvpc_decoder *decoder,
                                const int8_t *soft,
                                size_t soft_len,
                                uint8_t *payload,
                                size_t payload_len,
                                struct cvpc_report *reports,
                                size_t reports_len);

// cvpc_decode_packed with 8-bit soft values.
enum cvpc_status cvpc_decode_i8_packed(struct cvpc_decoder *decoder,
                                       const int8_t *soft,
                                       size_t soft_len,
                                       uint8_t *payload,
                                       size_t payload_len,
                                       struct cvpc_report *reports,
                                       size_t reports_len);

// Decodes one frame with the full list size, and writes the final list, best path first.
//
// payloads holds list size * K unpacked bits, and candidates one entry a path. *count receives the
// number of paths, which is below the list size only if the code has fewer words.
enum cvpc_status cvpc_decode_list(struct cvpc_decoder *decoder,
                                  const float *soft,
                                  size_t soft_len,
                                  uint8_t *payloads,
                                  size_t payloads_len,
                                  struct cvpc_candidate *candidates,
                                  size_t candidates_len,
                                  size_t *count);

// Frees a decoder. NULL is fine.
void cvpc_decoder_free(struct cvpc_decoder *decoder);

// Makes an encoder. On failure *out is NULL.
enum cvpc_status cvpc_encoder_new(const struct cvpc_code *code, struct cvpc_encoder **out);

// Encodes any whole number of frames of unpacked bits: K bytes in and N bytes out for each.
enum cvpc_status cvpc_encode(struct cvpc_encoder *encoder,
                             const uint8_t *payload,
                             size_t payload_len,
                             uint8_t *codeword,
                             size_t codeword_len);

// The same with packed bits: (K + 7) / 8 bytes in and (N + 7) / 8 bytes out for each frame.
enum cvpc_status cvpc_encode_packed(struct cvpc_encoder *encoder,
                                    const uint8_t *payload,
                                    size_t payload_len,
                                    uint8_t *codeword,
                                    size_t codeword_len);

// Frees an encoder. NULL is fine.
void cvpc_encoder_free(struct cvpc_encoder *encoder);

// Makes a burst transmitter with 2 to 100000 samples a symbol. On failure *out is NULL.
enum cvpc_status cvpc_burst_tx_new(const struct cvpc_code *code,
                                   uint32_t samples_per_symbol,
                                   struct cvpc_burst_tx **out);

// The same at any rate and on any carrier.
enum cvpc_status cvpc_burst_tx_new_with_waveform(const struct cvpc_code *code,
                                                 const struct cvpc_waveform *waveform,
                                                 struct cvpc_burst_tx **out);

// Puts this many symbols of a noise-like signal before each burst sent from now on, to key a VOX
// or let an amplifier settle. A receiver needs none of them. 0, the default, turns it off.
enum cvpc_status cvpc_burst_tx_set_lead_in(struct cvpc_burst_tx *tx, size_t symbols);

// Takes a copy of a packet of 1 to CVPC_MAX_PACKET_BYTES bytes. Nothing may be pending.
enum cvpc_status cvpc_burst_tx_send(struct cvpc_burst_tx *tx,
                                    const uint8_t *packet,
                                    size_t packet_len);

// The samples still to be pulled, or 0 for NULL. Right after cvpc_burst_tx_send it is the length
// of the burst with its lead-in, whose first and last samples key a radio.
size_t cvpc_burst_tx_pending(const struct cvpc_burst_tx *tx);

// Writes as many pending complex samples as fit. *written receives their number.
enum cvpc_status cvpc_burst_tx_pull(struct cvpc_burst_tx *tx,
                                    struct cvpc_complex *samples,
                                    size_t samples_len,
                                    size_t *written);

// Frees a burst transmitter. NULL is fine.
void cvpc_burst_tx_free(struct cvpc_burst_tx *tx);

// Makes a burst receiver that finds carriers within 2% of the symbol rate, with list_size as for
// cvpc_decoder_new. On failure *out is NULL.
enum cvpc_status cvpc_burst_rx_new(const struct cvpc_code *code,
                                   uint32_t samples_per_symbol,
                                   uint32_t list_size,
                                   struct cvpc_burst_rx **out);

// The same with a wider or narrower search.
enum cvpc_status cvpc_burst_rx_new_with_options(const struct cvpc_code *code,
                                                const struct cvpc_burst_options *options,
                                                struct cvpc_burst_rx **out);

// The same at any rate and on any carrier. max_frequency_offset is as in cvpc_burst_options, except
// that 0 means the waveform's default. Packets' offsets are measured from the waveform's carrier.
enum cvpc_status cvpc_burst_rx_new_with_waveform(const struct cvpc_code *code,
                                                 const struct cvpc_waveform *waveform,
                                                 uint32_t list_size,
                                                 float max_frequency_offset,
                                                 struct cvpc_burst_rx **out);

// Takes complex samples as cvpc_packet_rx_receive takes symbols. A packet comes out as soon as its
// burst's last sample is in, or up to 1024 symbols later if its preamble was lost. NaN, infinities
// and impulses count as missing samples.
enum cvpc_status cvpc_burst_rx_receive(struct cvpc_burst_rx *rx,
                                       const struct cvpc_complex *samples,
                                       size_t samples_len,
                                       size_t *consumed,
                                       struct cvpc_packet *packet);

// Ends the stream, as cvpc_packet_rx_flush does.
enum cvpc_status cvpc_burst_rx_flush(struct cvpc_burst_rx *rx, struct cvpc_packet *packet);

// Reads a burst receiver's totals.
enum cvpc_status cvpc_burst_rx_counters(const struct cvpc_burst_rx *rx,
                                        struct cvpc_link_counters *counters);

// Frees a burst receiver. NULL is fine.
void cvpc_burst_rx_free(struct cvpc_burst_rx *rx);

// Makes a transmitter for a continuous link. On failure *out is NULL.
enum cvpc_status cvpc_packet_tx_new(const struct cvpc_code *code, struct cvpc_packet_tx **out);

// Takes a copy of a packet of 1 to CVPC_MAX_PACKET_BYTES bytes. Nothing may be pending.
enum cvpc_status cvpc_packet_tx_send(struct cvpc_packet_tx *tx,
                                     const uint8_t *packet,
                                     size_t packet_len);

// Queues one idle frame, which keeps a receiver's loops locked and yields no packet. Nothing may
// be pending.
enum cvpc_status cvpc_packet_tx_send_idle(struct cvpc_packet_tx *tx);

// The bits still to be pulled, or 0 for NULL.
size_t cvpc_packet_tx_pending(const struct cvpc_packet_tx *tx);

// Writes as many pending bits as fit, unpacked. *written receives their number.
enum cvpc_status cvpc_packet_tx_pull(struct cvpc_packet_tx *tx,
                                     uint8_t *bits,
                                     size_t bits_len,
                                     size_t *written);

// Frees a transmitter. NULL is fine.
void cvpc_packet_tx_free(struct cvpc_packet_tx *tx);

// Makes a receiver for a continuous link, with list_size as for cvpc_decoder_new. On failure *out
// is NULL.
enum cvpc_status cvpc_packet_rx_new(const struct cvpc_code *code,
                                    uint32_t list_size,
                                    struct cvpc_packet_rx **out);

// Takes soft symbols, one a bit, until a packet is complete. *consumed receives their number.
//
// Call again with the rest, even if that is empty, until packet->data is NULL: then everything is
// consumed and no packet is waiting. A packet comes out whole or not at all, in order, as soon as
// its last symbol is in. How a stream is cut into calls changes nothing.
enum cvpc_status cvpc_packet_rx_receive(struct cvpc_packet_rx *rx,
                                        const float *soft,
                                        size_t soft_len,
                                        size_t *consumed,
                                        struct cvpc_packet *packet);

// Ends the stream: decodes a frame that lacks its last symbols, if it can, and drops an unfinished
// packet. Call it until packet->data is NULL; then another stream may follow.
enum cvpc_status cvpc_packet_rx_flush(struct cvpc_packet_rx *rx, struct cvpc_packet *packet);

// Reads a receiver's totals.
enum cvpc_status cvpc_packet_rx_counters(const struct cvpc_packet_rx *rx,
                                         struct cvpc_link_counters *counters);

// Frees a receiver. NULL is fine.
void cvpc_packet_rx_free(struct cvpc_packet_rx *rx);

// Finds the CVPC_MODE_* with a name such as "qpsk-1/2".
enum cvpc_status cvpc_mode_from_name(const char *name, uint32_t *mode);

// The name of a mode, which is never freed. NULL for CVPC_MODE_NONE and for what is no mode.
const char *cvpc_mode_name(uint32_t mode);

// Makes a transmitter for air format 2. On failure *out is NULL.
enum cvpc_status cvpc_modem_tx_new(const struct cvpc_waveform *waveform,
                                   struct cvpc_modem_tx **out);

// As cvpc_burst_tx_set_lead_in.
enum cvpc_status cvpc_modem_tx_set_lead_in(struct cvpc_modem_tx *tx, size_t symbols);

// Takes a copy of a packet of 1 to CVPC_MAX_PACKET_BYTES bytes, to be sent in one of CVPC_MODE_*.
// Nothing may be pending.
enum cvpc_status cvpc_modem_tx_send(struct cvpc_modem_tx *tx,
                                    const uint8_t *packet,
                                    size_t packet_len,
                                    uint32_t mode);

// As cvpc_burst_tx_pending.
size_t cvpc_modem_tx_pending(const struct cvpc_modem_tx *tx);

// Writes as many pending complex samples as fit. *written receives their number.
enum cvpc_status cvpc_modem_tx_pull(struct cvpc_modem_tx *tx,
                                    struct cvpc_complex *samples,
                                    size_t samples_len,
                                    size_t *written);

// Frees a transmitter. NULL is fine.
void cvpc_modem_tx_free(struct cvpc_modem_tx *tx);

// Makes a receiver for air format 2, with the arguments of cvpc_burst_rx_new_with_waveform. 32 is a
// good list_size. On failure *out is NULL.
enum cvpc_status cvpc_modem_rx_new(const struct cvpc_waveform *waveform,
                                   uint32_t list_size,
                                   float max_frequency_offset,
                                   struct cvpc_modem_rx **out);

// Takes complex samples as cvpc_burst_rx_receive does, and sets a packet's mode too.
enum cvpc_status cvpc_modem_rx_receive(struct cvpc_modem_rx *rx,
                                       const struct cvpc_complex *samples,
                                       size_t samples_len,
                                       size_t *consumed,
                                       struct cvpc_packet *packet);

// Ends the stream: decodes a burst that lacks its last samples, if it can. Call it until
// packet->data is NULL; then another stream may follow.
enum cvpc_status cvpc_modem_rx_flush(struct cvpc_modem_rx *rx, struct cvpc_packet *packet);

// Reads a receiver's totals.
enum cvpc_status cvpc_modem_rx_counters(const struct cvpc_modem_rx *rx,
                                        struct cvpc_link_counters *counters);

// Frees a receiver. NULL is fine.
void cvpc_modem_rx_free(struct cvpc_modem_rx *rx);

// Why this thread's last failed call failed, as a UTF-8 sentence, or "" if none has. Never NULL.
// The text stays until this thread's next failure.
const char *cvpc_last_error(void);

// The library's version, such as "1.1.0".
const char *cvpc_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* CVPC_H */
