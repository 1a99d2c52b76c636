//! Our speed over that of release 1.0.0, from interleaved runs through the C API.
//!
//! `CVPC_BASELINE=$(scripts/build-baseline) cargo bench --bench release [-- decode|fixed|portable|growth|encode|receive]`
#![allow(unsafe_code)]

#[path = "../tests/link/channel.rs"]
#[allow(dead_code)]
mod channel;
mod support;

use std::ffi::CStr;
use std::path::Path;

use cvpc::Code;
use cvpc::link::{BurstTransmitter, PacketTransmitter};
use support::*;

/// The ratio that no row may fall under, unless it has a floor of its own.
const FLOOR: f64 = 0.95;
const NOISE: f64 = -60.0;

/// Ours and the release's.
type Libraries = [Library; 2];

fn main() {
    let Some(baseline) = std::env::var_os("CVPC_BASELINE").filter(|path| !path.is_empty()) else {
        return eprintln!("CVPC_BASELINE is not set, so there is no comparison with release 1.0.0");
    };
    let libraries = [Library::own(), Library::open(Path::new(&baseline))];
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, measure) in [
        ("decode", decode as fn(Libraries)),
        ("fixed", fixed),
        ("portable", portable),
        ("growth", growth),
        ("encode", encode),
        ("receive", receive),
    ] {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            measure(libraries);
        }
    }
}

/// Both speeds and their ratio, marked if that is under its floor.
fn cells([ours, theirs]: [impl FnMut() -> f64; 2], floor: f64) -> String {
    let [ours, theirs, ratio] = interleave(ours, theirs);
    let mark = if ratio < floor { format!("< {floor}") } else { String::new() };
    format!("{ours:>9.2}{theirs:>9.2}{ratio:>7.2} {mark:<7}")
}

fn decoding(libraries: Libraries, work: Work, floor: f64) -> String {
    cells(libraries.map(|library| work.prepare_in(library).into_speed()), floor)
}

/// Prints a row for many frames a call, and for one, with a floor for each.
fn side_by_side(libraries: Libraries, work: Work, floors: [f64; 2]) {
    let list = match work {
        Work { list: 1, .. } => "SC".into(),
        Work { fixed: true, list, .. } => format!("fixed list {list}"),
        Work { list, .. } => format!("list up to {list}"),
    };
    let channel =
        if work.ebn0_db == NOISE { "noise".into() } else { format!("{} dB", work.ebn0_db) };
    let many = decoding(libraries, work, floors[0]);
    let one = decoding(libraries, Work { frames_a_call: 1, ..work }, floors[1]);
    println!("  {:<48}{many}{one}", format!("{}, {list}, {channel}", work.code));
}

fn decode(libraries: Libraries) {
    println!("Decoding, Mb/s: ours, the release's, ratio; for many frames a call, then for one");
    for (work, floor) in [
        (Work { ebn0_db: 3.0, ..ADAPTIVE }, 1.8),
        (ADAPTIVE, 1.8),
        (Work { ebn0_db: 1.5, ..ADAPTIVE }, 1.5),
        (Work { ebn0_db: NOISE, frames: 64, ..ADAPTIVE }, FLOOR),
        (Work { code: "128,64", ebn0_db: 3.5, frames: 8192, ..ADAPTIVE }, 1.8),
        (Work { code: "4096,2048", ebn0_db: 1.5, frames: 512, ..ADAPTIVE }, 1.3),
        (Work { code: "4096,2048", ebn0_db: 1.25, frames: 512, ..ADAPTIVE }, FLOOR),
        (SC, FLOOR),
        (Work { code: "1024,512,crc=none", ..SC }, FLOOR),
        (LIST_8, FLOOR),
        (LIST_32, FLOOR),
        (Work { ebn0_db: 1.5, frames: 256, ..LIST_32 }, FLOOR),
        (Work { ebn0_db: NOISE, frames: 128, ..LIST_32 }, FLOOR),
    ] {
        side_by_side(libraries, work, [FLOOR, floor]);
    }
}

/// The release took fixed lists through many frames at once, and so is faster on some.
fn fixed(libraries: Libraries) {
    println!("More fixed lists, which have no floor");
    for work in [
        Work { ebn0_db: 3.0, ..LIST_8 },
        Work { ebn0_db: NOISE, ..LIST_8 },
        Work { code: "128,64,crc=none", ebn0_db: 3.0, frames: 2048, ..LIST_32 },
        Work { code: "1024,512,crc=none", ebn0_db: 3.0, ..LIST_32 },
        Work { code: "1024,512,crc=none", ebn0_db: 1.5, ..LIST_32 },
        Work { code: "4096,2048,crc=none", list: 16, ebn0_db: 1.25, frames: 128, ..LIST_32 },
    ] {
        side_by_side(libraries, work, [0.0; 2]);
    }
}

fn portable(libraries: Libraries) {
    println!("The same on the portable path");
    // SAFETY: this program has one thread.
    unsafe { std::env::set_var("CVPC_SIMD", "portable") };
    for work in [SC, Work { frames: 128, ..LIST_32 }] {
        side_by_side(libraries, work, [FLOOR; 2]);
    }
    unsafe { std::env::remove_var("CVPC_SIMD") };
}

fn growth(libraries: Libraries) {
    println!("Fixed lists on noise, Mb/s: ours, the release's, ratio");
    for (code, list, frames) in GROWTH {
        let work = Work { code, list, frames, ebn0_db: NOISE, ..LIST_32 };
        println!("  {:<48}{}", format!("{code}, list {list}"), decoding(libraries, work, FLOOR));
    }
}

fn encode(libraries: Libraries) {
    const RUNS: usize = 100;
    println!("Encoding packed bits, Mb/s: ours, the release's, ratio");
    for code in ["1024,512", "1024,512,crc=none", "65536,32768"] {
        let speeds = libraries.map(|library| {
            let new: extern "C" fn(Handle, &mut Handle) -> u32 =
                unsafe { library.function(c"cvpc_encoder_new") };
            let encode: extern "C" fn(Handle, *const u8, usize, *mut u8, usize) -> u32 =
                unsafe { library.function(c"cvpc_encode_packed") };
            let encoder = library.make(code, |code, out| new(code, out));
            let payload = channel::random_bytes(&mut channel::seeded(1), 1 << 14);
            let mut codeword = vec![0; 2 * payload.len()];
            move || {
                let (input, output) = (payload.as_ptr(), codeword.as_mut_ptr());
                let run = |_| {
                    assert_eq!(encode(encoder, input, payload.len(), output, codeword.len()), 0)
                };
                (8 * payload.len() * RUNS) as f64
                    / time(|| (0..RUNS).for_each(run)).as_secs_f64()
                    / 1e6
            }
        });
        println!("  {code:<48}{}", cells(speeds, FLOOR));
    }
}

/// Gives the millions of `items` a second that a receiver takes, each time that it is called.
fn receiving<T>(
    library: Library,
    name: &CStr,
    receiver: Handle,
    items: &[T],
) -> impl FnMut() -> f64 {
    /// A `cvpc_packet` as the release has it, which begins with its size.
    #[repr(C, align(8))]
    struct Packet([u32; 14]);

    let receive: extern "C" fn(Handle, *const T, usize, &mut usize, &mut Packet) -> u32 =
        unsafe { library.function(name) };
    move || {
        let (mut rest, mut packet) = (items, Packet([size_of::<Packet>() as u32; 14]));
        let time = time(|| {
            while !rest.is_empty() {
                let mut consumed = 0;
                assert_eq!(
                    receive(receiver, rest.as_ptr(), rest.len(), &mut consumed, &mut packet),
                    0
                );
                rest = &rest[consumed..];
            }
        });
        items.len() as f64 / time.as_secs_f64() / 1e6
    }
}

fn receive(libraries: Libraries) {
    const CODE: &str = "1024,512";
    const PACKETS: usize = 100;
    println!("Receiving {CODE} with list 32, million samples a second: ours, the release's, ratio");
    let (code, random) = (Code::new(CODE).unwrap(), &mut channel::seeded(3));
    // At -4 dB every frame is found and then fails, which is the most work.
    let loads =
        [("noise", 0.0, 0.0), ("10 dB", 1.0, 10.0), ("-1 dB", 1.0, -1.0), ("-4 dB", 1.0, -4.0)];

    let mut transmitter = PacketTransmitter::new(&code).unwrap();
    let traffic: Vec<_> = (0..PACKETS)
        .flat_map(|_| channel::symbols(&mut transmitter, &channel::random_bytes(random, 48)))
        .collect();
    for ((load, level, snr_db), floor) in loads.into_iter().zip([4.0, FLOOR, 4.0, FLOOR]) {
        let mut soft: Vec<_> = traffic.iter().map(|symbol| symbol * level).collect();
        channel::add_real_noise(random, &mut soft, snr_db);
        let speeds = libraries.map(|library| {
            let new: extern "C" fn(Handle, u32, &mut Handle) -> u32 =
                unsafe { library.function(c"cvpc_packet_rx_new") };
            let receiver = library.make(CODE, |code, out| new(code, 32, out));
            receiving(library, c"cvpc_packet_rx_receive", receiver, &soft)
        });
        println!("  {:<48}{}", format!("continuous, {load}"), cells(speeds, floor));
    }

    for (samples_per_symbol, offset) in [(2, 0.02), (4, 0.02), (16, 0.02), (4, 0.25_f32)] {
        let mut transmitter = BurstTransmitter::new(&code, samples_per_symbol).unwrap();
        let mut traffic = Vec::new();
        for _ in 0..PACKETS {
            let path = channel::Path { delay: 0.0, ..channel::Path::random(random) };
            let burst = channel::burst(&mut transmitter, &channel::random_bytes(random, 48));
            traffic.extend(path.apply(&burst, samples_per_symbol));
        }
        for (load, level, snr_db) in loads {
            let mut samples: Vec<_> = traffic.iter().map(|sample| sample * level).collect();
            channel::add_noise(random, &mut samples, samples_per_symbol, snr_db);
            let speeds = libraries.map(|library| {
                let new: extern "C" fn(Handle, &[u32; 4], &mut Handle) -> u32 =
                    unsafe { library.function(c"cvpc_burst_rx_new_with_options") };
                let options = [16, samples_per_symbol as u32, 32, offset.to_bits()];
                let receiver = library.make(CODE, |code, out| new(code, &options, out));
                receiving(library, c"cvpc_burst_rx_receive", receiver, &samples)
            });
            let floor =
                if (samples_per_symbol, offset, snr_db) == (4, 0.02, 10.0) { 1.2 } else { FLOOR };
            let title = format!("bursts, {samples_per_symbol} sps, ±{offset}, {load}");
            println!("  {title:<48}{}", cells(speeds, floor));
        }
    }
}
