//! Nothing is allocated after construction, so memory stays flat however long a link runs.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use cvpc::link::{
    BurstOptions, BurstReceiver, BurstTransmitter, Complex32, MAX_PACKET_BYTES, Mode,
    ModemReceiver, ModemTransmitter, PacketReceiver, PacketTransmitter, Waveform,
};

use crate::channel::{add_noise, add_real_noise, code, seeded};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    /// The bytes that this thread has allocated and not freed.
    static BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES.set(BYTES.get() + layout.size().cast_signed());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES.set(BYTES.get() - layout.size().cast_signed());
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Packets that get through, and one that drowns.
const TRAFFIC: [(usize, f32); 4] = [(48, 3.0), (500, -4.0), (MAX_PACKET_BYTES, 3.0), (1, 3.0)];

#[test]
fn the_continuous_link_allocates_only_when_made() {
    let (mut random, packet, start) = (seeded(1), vec![7; MAX_PACKET_BYTES], ALLOCATIONS.get());
    let mut transmitter = PacketTransmitter::new(&code("1024,512")).unwrap();
    let mut receiver = PacketReceiver::new(&code("1024,512"), 32).unwrap();
    let made = ALLOCATIONS.get();
    assert!(made > start, "the allocator must be counting");
    for (len, snr_db) in TRAFFIC {
        transmitter.send(&packet[..len]).unwrap();
        while transmitter.pending() > 0 {
            let mut bits = [0; 1000];
            let count = transmitter.pull(&mut bits);
            let mut soft = bits.map(|bit| 2.0 * f32::from(bit) - 1.0);
            add_real_noise(&mut random, &mut soft, snr_db);
            let mut rest = &soft[..count];
            while receiver.receive(&mut rest).is_some() {}
        }
    }
    transmitter.send_idle().unwrap();
    assert_eq!(receiver.flush(), None);
    assert_eq!((ALLOCATIONS.get(), receiver.counters().packets), (made, 3));
}

#[test]
fn the_burst_modem_allocates_only_when_made() {
    // The FFT takes another algorithm for a length with a large prime factor.
    for (samples_per_symbol, traffic) in [(2, &TRAFFIC[..]), (13, &TRAFFIC[..2])] {
        let (mut random, packet) = (seeded(2), vec![7; MAX_PACKET_BYTES]);
        let mut transmitter = BurstTransmitter::new(&code("1024,512"), samples_per_symbol).unwrap();
        let mut receiver = BurstReceiver::new(&code("1024,512"), samples_per_symbol, 32).unwrap();
        let made = ALLOCATIONS.get();
        for &(len, snr_db) in traffic {
            transmitter.send(&packet[..len]).unwrap();
            while transmitter.pending() > 0 {
                let mut samples = [Complex32::ZERO; 1000];
                let count = transmitter.pull(&mut samples);
                add_noise(&mut random, &mut samples, samples_per_symbol, snr_db);
                let mut rest = &samples[..count];
                while receiver.receive(&mut rest).is_some() {}
            }
        }
        assert_eq!(receiver.flush(), None);
        assert_eq!(
            (ALLOCATIONS.get(), receiver.counters().packets as usize),
            (made, traffic.len() - 1)
        );
    }
}

#[test]
fn the_modem_allocates_only_when_made_and_takes_under_128_mebibytes() {
    let (mut random, packet, start) = (seeded(3), vec![7; 9000], BYTES.get());
    // The widest search and the longest list take the most memory.
    let widest = BurstOptions::with_waveform(Waveform::new(20_000.0).sample_rate(2e6), 1024);
    let receiver = ModemReceiver::with_options(widest).unwrap();
    assert!((64 << 20..128 << 20).contains(&(BYTES.get() - start)), "{}", BYTES.get() - start);
    drop(receiver);

    let mut transmitter = ModemTransmitter::new(Waveform::new(2.0)).unwrap();
    let mut receiver = ModemReceiver::new(Waveform::new(2.0)).unwrap();
    let made = ALLOCATIONS.get();
    let traffic = [(48, 8.0), (500, -2.5), (9000, 8.0), (1, 8.0), (300, 8.0), (100, 8.0)];
    for ((len, snr_db), &mode) in traffic.into_iter().zip(Mode::ALL.iter().cycle()) {
        transmitter.send(&packet[..len], mode).unwrap();
        while transmitter.pending() > 0 {
            let mut samples = [Complex32::ZERO; 1000];
            let count = transmitter.pull(&mut samples);
            add_noise(&mut random, &mut samples, 2, snr_db);
            let mut rest = &samples[..count];
            while receiver.receive(&mut rest).is_some() {}
        }
    }
    assert_eq!(receiver.flush(), None);
    assert_eq!((ALLOCATIONS.get(), receiver.counters().packets), (made, 5));
}
