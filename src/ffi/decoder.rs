//! Decoders.

use std::mem::MaybeUninit;

use libc::size_t;

use super::code::cvpc_code;
use super::pointers::{self, Arrays, exclusive, free_handle, new_handle, shared, zeroed};
use super::status::{cvpc_status, guard};
use crate::code::bits::{Layout, count_frames};
use crate::{Candidate, Code, Decoder, DecoderOptions, Error, Polarity, Report, Soft, Verdict};

/// The code has no CRC, so nothing is known about the payload.
pub const CVPC_VERDICT_NO_CRC: u8 = 0;
/// The CRC passed. Noise does that about once in 2^(CRC bits) / (list size) frames. Silence, NaN
/// and a stuck input never do.
pub const CVPC_VERDICT_PASSED: u8 = 1;
/// The CRC failed, and the payload is only the best guess.
pub const CVPC_VERDICT_FAILED: u8 = 2;

/// Positive soft values mean bit 1.
pub const CVPC_POLARITY_NORMAL: u32 = 0;
/// Positive soft values mean bit 0.
pub const CVPC_POLARITY_INVERTED: u32 = 1;
/// Either, frame by frame. This needs a CRC and uses up one of its bits, but takes no extra time.
pub const CVPC_POLARITY_AUTO: u32 = 2;

/// A list decoder and its buffers.
pub struct cvpc_decoder {
    decoder: Decoder,
    /// What a call's lengths are checked against.
    length: usize,
    payload_bits: usize,
    list_size: usize,
}

impl cvpc_decoder {
    fn new(decoder: Decoder, code: &Code, list_size: u32) -> Self {
        let (length, payload_bits) = (code.length(), code.payload_bits());
        Self { decoder, length, payload_bits, list_size: list_size as usize }
    }
}

/// How to decode. Zero the struct, then set size and list_size.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct cvpc_decoder_options {
    /// sizeof(cvpc_decoder_options).
    pub size: u32,
    /// As for cvpc_decoder_new.
    pub list_size: u32,
    /// Not 0: give every frame the result of the whole list, not the first that passes the CRC.
    pub fixed_list: u32,
    /// One of CVPC_POLARITY_*.
    pub polarity: u32,
}

/// How one frame was decoded.
#[repr(C)]
#[derive(Default)]
pub struct cvpc_report {
    /// One of CVPC_VERDICT_*.
    pub verdict: u8,
    /// 1 if positive soft values were taken to mean bit 0.
    pub inverted: u8,
    /// For later releases; written as 0.
    pub reserved_bytes: [u8; 2],
    /// The list size that gave the result.
    pub list_size: u32,
    /// How many soft values have the wrong sign for the result. Erasures do not count.
    pub corrected: u32,
    /// For later releases; written as 0.
    pub reserved: [u32; 5],
}

/// One path of a final list.
#[repr(C)]
#[derive(Default)]
pub struct cvpc_candidate {
    /// One of CVPC_VERDICT_*.
    pub verdict: u8,
    /// 1 if positive soft values were taken to mean bit 0.
    pub inverted: u8,
    /// For later releases; written as 0.
    pub reserved_bytes: [u8; 2],
    /// How much more magnitude this path contradicts than the best, in the soft values' units.
    pub penalty: f32,
    /// For later releases; written as 0.
    pub reserved: [u32; 2],
}

/// Makes a decoder with a list of 1 to 1024 paths. On failure *out is NULL.
///
/// With a CRC, list_size is a ceiling: the decoder widens its list only while the CRC fails.
/// The environment variable CVPC_SIMD (portable, neon, avx2 or avx512) caps the instruction set,
/// which never changes a result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_decoder_new(
    code: *const cvpc_code,
    list_size: u32,
    out: *mut *mut cvpc_decoder,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            let code = &shared("code", code)?.0;
            Ok(cvpc_decoder::new(Decoder::new(code, list_size as usize)?, code, list_size))
        })
    }
}

/// The same with a fixed list or another polarity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_decoder_new_with_options(
    code: *const cvpc_code,
    options: *const cvpc_decoder_options,
    out: *mut *mut cvpc_decoder,
) -> cvpc_status {
    unsafe {
        new_handle(out, || {
            let (code, options) = (shared("code", code)?, pointers::options("options", options)?);
            let decoder = Decoder::with_options(&code.0, options.try_into()?)?;
            Ok(cvpc_decoder::new(decoder, &code.0, options.list_size))
        })
    }
}

/// Decodes any whole number of frames: N soft values in and K unpacked bits out for each.
///
/// reports is NULL, or has one entry a frame. A failed CRC is not an error of the call. Many frames
/// in one call are about twice as fast as one at a time, and give the same results.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_decode(
    decoder: *mut cvpc_decoder,
    soft: *const f32,
    soft_len: size_t,
    payload: *mut u8,
    payload_len: size_t,
    reports: *mut cvpc_report,
    reports_len: size_t,
) -> cvpc_status {
    unsafe {
        decode(
            decoder,
            Layout::Unpacked,
            (soft, soft_len),
            (payload, payload_len),
            (reports, reports_len),
        )
    }
}

/// cvpc_decode with packed bits: (K + 7) / 8 bytes out for each frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_decode_packed(
    decoder: *mut cvpc_decoder,
    soft: *const f32,
    soft_len: size_t,
    payload: *mut u8,
    payload_len: size_t,
    reports: *mut cvpc_report,
    reports_len: size_t,
) -> cvpc_status {
    unsafe {
        decode(
            decoder,
            Layout::Packed,
            (soft, soft_len),
            (payload, payload_len),
            (reports, reports_len),
        )
    }
}

/// cvpc_decode with 8-bit soft values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_decode_i8(
    decoder: *mut cvpc_decoder,
    soft: *const i8,
    soft_len: size_t,
    payload: *mut u8,
    payload_len: size_t,
    reports: *mut cvpc_report,
    reports_len: size_t,
) -> cvpc_status {
    unsafe {
        decode(
            decoder,
            Layout::Unpacked,
            (soft, soft_len),
            (payload, payload_len),
            (reports, reports_len),
        )
    }
}

/// cvpc_decode_packed with 8-bit soft values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_decode_i8_packed(
    decoder: *mut cvpc_decoder,
    soft: *const i8,
    soft_len: size_t,
    payload: *mut u8,
    payload_len: size_t,
    reports: *mut cvpc_report,
    reports_len: size_t,
) -> cvpc_status {
    unsafe {
        decode(
            decoder,
            Layout::Packed,
            (soft, soft_len),
            (payload, payload_len),
            (reports, reports_len),
        )
    }
}

/// Decodes one frame with the full list size, and writes the final list, best path first.
///
/// payloads holds list size * K unpacked bits, and candidates one entry a path. *count receives the
/// number of paths, which is below the list size only if the code has fewer words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_decode_list(
    decoder: *mut cvpc_decoder,
    soft: *const f32,
    soft_len: size_t,
    payloads: *mut u8,
    payloads_len: size_t,
    candidates: *mut cvpc_candidate,
    candidates_len: size_t,
    count: *mut size_t,
) -> cvpc_status {
    guard(|| unsafe {
        let decoder = exclusive("decoder", decoder)?;
        let mut arrays = Arrays::default();
        let soft = arrays.input("soft", soft, soft_len)?;
        let payloads = arrays.output("payloads", payloads, payloads_len)?;
        let candidates = arrays.output("candidates", candidates, candidates_len)?;
        let count = arrays.output("count", count, 1)?;
        let list = decoder.list_size;
        for (name, have, needed) in [
            ("soft value", soft.len(), decoder.length),
            ("payloads", payloads.len(), list * decoder.payload_bits),
            ("candidates", candidates.len(), list),
        ] {
            if have != needed {
                let why = format!(
                    "the {name} length is {have}, but one frame's list of {list} needs {needed}"
                );
                return Err(Error::WrongLength(why).into());
            }
        }
        count[0].write(decoder.decoder.decode_list_as(
            soft,
            zeroed(payloads),
            candidates,
            c_candidate,
        )?);
        Ok(())
    })
}

/// Frees a decoder. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cvpc_decoder_free(decoder: *mut cvpc_decoder) {
    unsafe { free_handle(decoder) }
}

unsafe fn decode<T: Soft>(
    decoder: *mut cvpc_decoder,
    layout: Layout,
    soft: (*const T, usize),
    payload: (*mut u8, usize),
    reports: (*mut cvpc_report, usize),
) -> cvpc_status {
    guard(|| unsafe {
        let decoder = exclusive("decoder", decoder)?;
        let mut arrays = Arrays::default();
        let soft = arrays.input("soft", soft.0, soft.1)?;
        let payload = arrays.output("payload", payload.0, payload.1)?;
        let reports = match reports.0.is_null() {
            true => None,
            false => Some(arrays.output("reports", reports.0, reports.1)?),
        };
        let input = ("soft value", soft.len(), decoder.length);
        count_frames(input, ("payload", payload.len(), layout.bytes_for(decoder.payload_bits)))?;
        if let Some(reports) = &reports {
            count_frames(input, ("reports", reports.len(), 1))?;
        }
        Ok(decoder.decoder.decode_as(layout, soft, zeroed(payload), reports, c_report)?)
    })
}

fn c_verdict(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::NoCrc => CVPC_VERDICT_NO_CRC,
        Verdict::Passed => CVPC_VERDICT_PASSED,
        Verdict::Failed => CVPC_VERDICT_FAILED,
    }
}

fn c_report(report: Report) -> MaybeUninit<cvpc_report> {
    MaybeUninit::new(cvpc_report {
        verdict: c_verdict(report.verdict),
        inverted: report.inverted.into(),
        list_size: report.list_size as u32,
        corrected: report.corrected as u32,
        ..Default::default()
    })
}

fn c_candidate(candidate: Candidate) -> MaybeUninit<cvpc_candidate> {
    MaybeUninit::new(cvpc_candidate {
        verdict: c_verdict(candidate.verdict),
        inverted: candidate.inverted.into(),
        penalty: candidate.penalty,
        ..Default::default()
    })
}

impl TryFrom<cvpc_decoder_options> for DecoderOptions {
    type Error = Error;

    fn try_from(options: cvpc_decoder_options) -> Result<Self, Error> {
        let polarity = match options.polarity {
            CVPC_POLARITY_NORMAL => Polarity::Normal,
            CVPC_POLARITY_INVERTED => Polarity::Inverted,
            CVPC_POLARITY_AUTO => Polarity::Auto,
            other => {
                return Err(Error::InvalidArgument(format!(
                    "the polarity {other} is none of CVPC_POLARITY_*"
                )));
            }
        };
        Ok(Self::new(options.list_size as usize)
            .fixed_list(options.fixed_list != 0)
            .polarity(polarity))
    }
}
