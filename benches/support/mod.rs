//! Workloads that run through the C API, and GNU Radio's decoders to compare them with.
#![allow(unsafe_code, dead_code)]

mod library;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::ptr::null_mut;
use std::time::Duration;

use cvpc::sim::Channel;
use cvpc::{Code, Encoder, Input};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub use self::library::{Handle, Library, time};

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

/// Larger jobs than list 32 on `1024,512`: the code, the list and the frames.
pub const GROWTH: [(&str, u32, usize); 5] = [
    ("1024,512", 256, 16),
    ("4096,2048", 32, 32),
    ("16384,8192", 32, 8),
    ("65536,32768", 32, 2),
    ("65536,32768", 256, 1),
];

/// Runs both in turn, and returns the medians of their speeds and of the first's over the second's.
pub fn interleave(mut first: impl FnMut() -> f64, mut second: impl FnMut() -> f64) -> [f64; 3] {
    const ROUNDS: usize = 9;
    let rounds = [(); ROUNDS].map(|()| (first(), second())).map(|(a, b)| [a, b, a / b]);
    [0, 1, 2].map(|column| {
        let mut values = rounds.map(|round| round[column]);
        values.sort_by(f64::total_cmp);
        values[ROUNDS / 2]
    })
}

/// A decoder and its input, ready to time.
pub struct Job {
    library: Library,
    decoder: Handle,
    soft: Vec<f32>,
    payload: Vec<u8>,
    /// The soft values and payload bits of one call.
    call: (usize, usize),
}

impl Work {
    pub fn prepare(self) -> Job {
        self.prepare_in(Library::own())
    }

    pub fn prepare_in(self, library: Library) -> Job {
        let code = Code::new(self.code).unwrap();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let payload: Vec<u8> =
            (0..self.frames * code.payload_bits()).map(|_| random.random_range(0..2)).collect();
        let mut codeword = vec![0; self.frames * code.length()];
        let mut soft = vec![0.0; codeword.len()];
        Encoder::new(&code).unwrap().encode(&payload, &mut codeword).unwrap();
        Channel::Awgn.at(self.ebn0_db, code.rate()).unwrap().transmit(&codeword, 1, 0, &mut soft);

        let new: extern "C" fn(Handle, &[u32; 4], &mut Handle) -> u32 =
            unsafe { library.function(c"cvpc_decoder_new_with_options") };
        let options = [16, self.list, self.fixed.into(), 0];
        let decoder = library.make(self.code, |code, out| new(code, &options, out));
        let call = (self.frames_a_call * code.length(), self.frames_a_call * code.payload_bits());
        Job { library, decoder, soft, payload, call }
    }
}

impl Job {
    pub fn payload_bits(&self) -> usize {
        self.payload.len()
    }

    /// Runs it once, and then gives the payload Mb/s of a run each time that it is called.
    pub fn into_speed(mut self) -> impl FnMut() -> f64 {
        self.run();
        move || self.payload_bits() as f64 / self.run().as_secs_f64() / 1e6
    }

    pub fn run(&mut self) -> Duration {
        let decode: extern "C" fn(Handle, *const f32, usize, *mut u8, usize, Handle, usize) -> u32 =
            unsafe { self.library.function(c"cvpc_decode") };
        let calls = self.soft.chunks(self.call.0).zip(self.payload.chunks_mut(self.call.1));
        time(|| {
            for (soft, out) in calls {
                let (input, output) = (soft.as_ptr(), out.as_mut_ptr());
                assert_eq!(
                    decode(self.decoder, input, soft.len(), output, out.len(), null_mut(), 0),
                    0
                );
            }
        })
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        let free: extern "C" fn(Handle) = unsafe { self.library.function(c"cvpc_decoder_free") };
        free(self.decoder);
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
