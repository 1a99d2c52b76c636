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
 *              start with their size, and 0 in a field added later means the old behaviour. Result
 *              structs keep their size and grow into their reserved fields.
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
} cvpc_status;

// A code. It never changes.
typedef struct cvpc_code cvpc_code;

// A list decoder and its buffers.
typedef struct cvpc_decoder cvpc_decoder;

// An encoder and its buffers.
typedef struct cvpc_encoder cvpc_encoder;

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

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes the code with this name, or reads the code file at this path. On failure *out is NULL.
//
// A name is "N,K[,key=value]...". N is the codeword's length, a power of two from 4 to 65536, and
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
// in one call are several times faster than one at a time, and give the same results.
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

// Why this thread's last failed call failed, as a UTF-8 sentence, or "" if none has. Never NULL.
// The text stays until this thread's next failure.
const char *cvpc_last_error(void);

// The library's version, such as "1.0.0".
const char *cvpc_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* CVPC_H */
