//! Workloads that run through the C API, and GNU Radio's decoders to compare them with.
#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_void};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use cvpc::sim::Channel;
use cvpc::{Code, Encoder, Input};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

unsafe extern "C" {
    fn cvpc_code_new(name: *const c_char, out: *mut *mut c_void) -> u32;
    fn cvpc_code_free(code: *mut c_void);
    fn cvpc_decoder_new_with_options(
        code: *mut c_void,
        options: &[u32; 4],
        out: *mut *mut c_void,
    ) -> u32;
    fn cvpc_decoder_free(decoder: *mut c_void);
    fn cvpc_decode(
        decoder: *mut c_void,
        soft: *const f32,
        soft_len: usize,
        payload: *mut u8,
        payload_len: usize,
        reports: *mut c_void,
        reports_len: usize,
    ) -> u32;
}

/// What to decode, and how.
#[derive(Clone, Copy)]
pub struct Work {
    pub code: &'static str,
    pub list: u32,
    pub fixed: bool,
    pub ebn0_db: f64,
    pub frames: usize,
    pub frames_a_call: usize,
}

pub const LIST_32: Work =
    Work { code: "1024,512", list: 32, fixed: true, ebn0_db: 2.0, frames: 512, frames_a_call: 512 };
pub const LIST_8: Work = Work { list: 8, ..LIST_32 };
pub const ADAPTIVE: Work = Work { fixed: false, frames: 2048, ..LIST_32 };
pub const SC: Work = Work { list: 1, ..LIST_32 };
pub const SC_ONE_FRAME: Work = Work { frames_a_call: 1, ..SC };

/// A decoder and its input, ready to time.
pub struct Job {
    decoder: *mut c_void,
    soft: Vec<f32>,
    payload: Vec<u8>,
    /// The soft values and payload bits of one call.
    call: (usize, usize),
}

impl Work {
    pub fn prepare(self) -> Job {
        let code = Code::new(self.code).unwrap();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let payload: Vec<u8> =
            (0..self.frames * code.payload_bits()).map(|_| random.random_range(0..2)).collect();
        let mut codeword = vec![0; self.frames * code.length()];
        let mut soft = vec![0.0; codeword.len()];
        Encoder::new(&code).unwrap().encode(&payload, &mut codeword).unwrap();
        Channel::Awgn.at(self.ebn0_db, code.rate()).unwrap().transmit(&codeword, 1, 0, &mut soft);

        let (name, options) =
            (CString::new(self.code).unwrap(), [16, self.list, self.fixed.into(), 0]);
        let (mut handle, mut decoder) = (null_mut(), null_mut());
        unsafe {
            assert_eq!(cvpc_code_new(name.as_ptr(), &mut handle), 0);
            assert_eq!(cvpc_decoder_new_with_options(handle, &options, &mut decoder), 0);
            cvpc_code_free(handle);
        }
        let call = (self.frames_a_call * code.length(), self.frames_a_call * code.payload_bits());
        Job { decoder, soft, payload, call }
    }
}

impl Job {
    pub fn payload_bits(&self) -> usize {
        self.payload.len()
    }

    pub fn run(&mut self) -> Duration {
        let start = Instant::now();
        for (soft, out) in self.soft.chunks(self.call.0).zip(self.payload.chunks_mut(self.call.1)) {
            let status = unsafe {
                cvpc_decode(
                    self.decoder,
                    soft.as_ptr(),
                    soft.len(),
                    out.as_mut_ptr(),
                    out.len(),
                    null_mut(),
                    0,
                )
            };
            assert_eq!(status, 0);
        }
        start.elapsed()
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        unsafe { cvpc_decoder_free(self.decoder) }
    }
}

/// GNU Radio's (1024,512) polar decoders, in a Python process.
pub struct GnuRadio {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl GnuRadio {
    pub const PAYLOAD_BITS: usize = 512;

    /// Uses the interpreter in `PYTHON`, or Debian's. `None` if that has no GNU Radio.
    pub fn start() -> Option<Self> {
        let python = std::env::var("PYTHON").unwrap_or("/usr/bin/python3".into());
        if !Command::new(&python)
            .args(["-c", "import gnuradio.fec"])
            .output()
            .is_ok_and(|run| run.status.success())
        {
            eprintln!("{python} cannot import gnuradio, so there is no comparison with it");
            return None;
        }
        let code = Code::new("1024,512,crc=none,dynamic=0,family=arikan").unwrap();
        let frozen = (0..1024).filter(|&index| code.input(index) == Input::Frozen);
        let mut command = Command::new(python);
        command
            .args(["-c", include_str!("gnuradio_polar.py"), "1024"])
            .args(frozen.map(|index| index.to_string()));
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Some(Self { answers: BufReader::new(process.stdout.take().unwrap()), process })
    }

    pub fn run(&mut self, list: u32, frames: usize) -> Duration {
        writeln!(self.process.stdin.as_ref().unwrap(), "{list} {frames}").unwrap();
        let mut seconds = String::new();
        self.answers.read_line(&mut seconds).unwrap();
        Duration::from_secs_f64(seconds.trim().parse().unwrap())
    }
}

impl Drop for GnuRadio {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}
