//! The link's measured figures: `cargo bench --bench link [-- speed|loss|air|modem|noise]`.

#[path = "../tests/link/channel.rs"]
mod channel;
#[path = "../tests/link/disturbed.rs"]
mod disturbed;

use channel::{
    Path, add_noise, add_real_noise, burst, burst_losses, code, continuous_losses, random_bytes,
    seeded, symbols,
};
use cvpc::link::{
    BurstOptions, BurstReceiver, BurstTransmitter, Complex32, Mode, ModemReceiver,
    ModemTransmitter, PacketReceiver, PacketTransmitter, Waveform,
};
use disturbed::{air_losses, disturbed_losses, modem_burst, modem_losses};

const CODE: &str = "1024,512";
const LIST_SIZE: usize = 32;
/// The level of the traffic, and its Es/N0. At -4 dB every frame is found and then fails, which is
/// the most work.
const LOADS: [(f32, f32); 3] = [(0.0, 0.0), (1.0, -1.0), (1.0, -4.0)];

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, measure) in
        [("speed", speed as fn()), ("loss", loss), ("air", air), ("modem", modem), ("noise", noise)]
    {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            measure();
        }
    }
}

/// The processor time that this thread has had, which other programs disturb less than the clock's.
#[allow(unsafe_code)]
fn seconds_used() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is valid for the one write that the call makes.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) }, 0);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// Millions of items a second, in the median of five runs.
fn rate(items: usize, mut run: impl FnMut()) -> f64 {
    let mut seconds = [(); 5].map(|()| {
        let start = seconds_used();
        run();
        seconds_used() - start
    });
    seconds.sort_by(f64::total_cmp);
    items as f64 / seconds[2] / 1e6
}

fn burst_rate(options: BurstOptions, samples: &[Complex32]) -> f64 {
    let mut receiver = BurstReceiver::with_options(&code(CODE), options).unwrap();
    rate(samples.len(), || {
        let mut rest = samples;
        while receiver.receive(&mut rest).is_some() {}
    })
}

fn modem_rate(options: BurstOptions, samples: &[Complex32]) -> f64 {
    let mut receiver = ModemReceiver::with_options(options).unwrap();
    rate(samples.len(), || {
        let mut rest = samples;
        while receiver.receive(&mut rest).is_some() {}
    })
}

/// The speed under each of the loads.
fn rates(
    traffic: &[Complex32],
    samples_per_symbol: usize,
    measure: impl Fn(&[Complex32]) -> f64,
) -> [f64; 3] {
    LOADS.map(|(level, snr_db)| {
        let mut samples: Vec<_> = traffic.iter().map(|sample| sample * level).collect();
        add_noise(&mut seeded(5), &mut samples, samples_per_symbol, snr_db);
        measure(&samples)
    })
}

fn packet_rate(soft: &[f32]) -> f64 {
    let mut receiver = PacketReceiver::new(&code(CODE), LIST_SIZE).unwrap();
    rate(soft.len(), || {
        let mut rest = soft;
        while receiver.receive(&mut rest).is_some() {}
    })
}

fn speed() {
    const PACKETS: usize = 100;
    let mut random = seeded(3);
    println!(
        "Million samples a second, {CODE} or bpsk-1/2, list {LIST_SIZE}; traffic is back to back"
    );
    println!("{:<24}{:>10}{:>16}{:>16}", "receiver", "noise", "traffic, -1 dB", "traffic, -4 dB");
    let print = |receiver: &str, [noise, good, bad]: [f64; 3]| {
        println!("{receiver:<24}{noise:>10.1}{good:>16.1}{bad:>16.1}")
    };

    for (samples_per_symbol, offset) in [(2, 0.02), (4, 0.02), (16, 0.02), (4, 0.25)] {
        let mut transmitter = BurstTransmitter::new(&code(CODE), samples_per_symbol).unwrap();
        let mut traffic = Vec::new();
        for _ in 0..PACKETS {
            let path = Path { delay: 0.0, ..Path::random(&mut random) };
            traffic.extend(path.apply(
                &burst(&mut transmitter, &random_bytes(&mut random, 48)),
                samples_per_symbol,
            ));
        }
        let options = BurstOptions::new(samples_per_symbol, LIST_SIZE).max_frequency_offset(offset);
        let rates = rates(&traffic, samples_per_symbol, |samples| burst_rate(options, samples));
        print(&format!("bursts, {samples_per_symbol} sps, ±{offset}"), rates);
    }

    // A dongle at 9600 baud, with the default search of ±45 kHz.
    let dongle = BurstOptions::with_waveform(Waveform::new(250.0).sample_rate(2.4e6), LIST_SIZE);
    let mut transmitter = BurstTransmitter::new(&code(CODE), 250).unwrap();
    let traffic: Vec<_> =
        (0..8).flat_map(|_| burst(&mut transmitter, &random_bytes(&mut random, 48))).collect();
    print("bursts, 250 sps, ±45 kHz", rates(&traffic, 250, |samples| burst_rate(dongle, samples)));

    let narrow = BurstOptions::new(4, LIST_SIZE);
    for (title, options, samples_per_symbol, len, count) in [
        ("modem, 4 sps, 48 bytes", narrow, 4, 48, 60),
        ("modem, 4 sps, 1500 bytes", narrow, 4, 1500, 4),
        ("modem, 250 sps, ±45 kHz", dongle, 250, 48, 6),
    ] {
        let mut transmitter =
            ModemTransmitter::new(Waveform::new(samples_per_symbol as f64)).unwrap();
        let send =
            |_| modem_burst(&mut transmitter, &random_bytes(&mut random, len), Mode::BpskHalf);
        let traffic: Vec<_> = (0..count).flat_map(send).collect();
        print(title, rates(&traffic, samples_per_symbol, |samples| modem_rate(options, samples)));
    }

    let mut transmitter = PacketTransmitter::new(&code(CODE)).unwrap();
    let traffic: Vec<_> = (0..PACKETS)
        .flat_map(|_| symbols(&mut transmitter, &random_bytes(&mut random, 48)))
        .collect();
    let rates = LOADS.map(|(level, snr_db)| {
        let mut soft: Vec<_> = traffic.iter().map(|symbol| symbol * level).collect();
        add_real_noise(&mut random, &mut soft, snr_db);
        packet_rate(&soft)
    });
    print("continuous", rates);
}

fn loss() {
    println!("48-byte packets lost, list {LIST_SIZE}; bursts at 2 samples a symbol");
    println!("{:<12}{:>10}{:>8}{:>12}{:>8}", "code", "Es/N0, dB", "sent", "continuous", "bursts");
    for (name, snr_db, sent) in [
        (CODE, -2.0, 1000),
        (CODE, -1.5, 10_000),
        (CODE, -1.0, 10_000),
        ("2048,512", -5.0, 1000),
        ("2048,512", -4.5, 1000),
        ("4096,512", -7.5, 500),
        ("4096,512", -6.0, 500),
    ] {
        let continuous = continuous_losses(name, snr_db, sent);
        let bursts = burst_losses(name, 2, snr_db, sent, Path::random);
        println!("{name:<12}{snr_db:>10.1}{sent:>8}{continuous:>12}{bursts:>8}");
    }
}

fn air() {
    const PACKETS: usize = 300;
    println!(
        "48-byte packets lost of {PACKETS}, {CODE}, 1200 baud, on the models of docs/channel.md"
    );
    println!("{:<24}{:>10}{:>8}{:>10}", "bursts", "Es/N0, dB", "lost", "at 20 dB");
    let print = |model: &str, snr_db: f64, losses: fn(&str, usize) -> usize| {
        let [weak, strong] =
            [snr_db, 20.0].map(|snr| losses(&format!("{model} noise,snr={snr}"), PACKETS));
        println!("{model:<24}{snr_db:>10.1}{weak:>8}{strong:>10}");
    };
    for (model, snr_db) in [
        ("echo", 2.0),
        ("room", 5.0),
        ("far-room", 7.0),
        ("hall", 10.0),
        ("walking", 6.5),
        ("cycling", 7.0),
        ("tumble", 13.5),
        ("hf-moderate", 7.0),
        ("hf-poor", 7.0),
        ("doppler", 2.0),
        ("tone", 0.0),
        ("loud-tone", 0.0),
        ("crash", 2.0),
        ("clicks", 4.5),
    ] {
        print(model, snr_db, air_losses);
    }
    println!("continuous");
    for (model, snr_db) in [
        ("walking", 6.5),
        ("cycling", 4.0),
        ("tumble", 13.5),
        ("crash", 0.0),
        ("clicks,every=0.0091", 0.0),
        ("clicks", 2.0),
        ("dropout", 1.0),
    ] {
        print(model, snr_db, disturbed_losses);
    }
}

fn modem() {
    use Mode::{BpskHalf, BpskQuarter, QpskHalf, QpskThreeQuarters};
    println!("Packets lost in air format 2 at 1200 baud; Eb/N0 counts the whole burst");
    println!(
        "{:<14}{:<10}{:>6}{:>11}{:>6}{:>6}{:>8}",
        "model", "mode", "bytes", "Eb/N0, dB", "sent", "lost", "b/s/Hz"
    );
    let mut transmitter = ModemTransmitter::new(Waveform::new(2.0)).unwrap();
    for (model, mode, len, ebn0_db, sent) in [
        ("", BpskHalf, 1500, 1.7, 100),
        ("", BpskHalf, 48, 3.5, 1000),
        ("", BpskHalf, 10, 8.0, 1000),
        ("", BpskQuarter, 1500, 1.3, 100),
        ("", QpskHalf, 1500, 2.2, 100),
        ("", QpskThreeQuarters, 1500, 3.4, 100),
        ("tumble", BpskHalf, 1500, 7.5, 100),
        ("hf-moderate", BpskHalf, 1500, 8.5, 100),
        ("hf-poor", BpskHalf, 510, 9.0, 100),
        ("hf-poor", QpskHalf, 510, 12.0, 100),
        ("dropout", BpskHalf, 500, 6.0, 100),
    ] {
        let symbols = (modem_burst(&mut transmitter, &vec![0; len], mode).len() / 2) as f64;
        let seconds = symbols / 1200.0;
        let (name, air) = match model {
            "" => ("white", String::new()),
            // A tenth of each burst.
            "dropout" => (model, format!("dropout,length={},every={seconds}", seconds / 10.0)),
            _ => (model, model.into()),
        };
        let lost = modem_losses(&air, mode, len, ebn0_db, sent);
        let (mode, efficiency) = (mode.name(), (8 * len) as f64 / (1.35 * symbols));
        println!("{name:<14}{mode:<10}{len:>6}{ebn0_db:>11.1}{sent:>6}{lost:>6}{efficiency:>8.2}");
    }
}

fn noise() {
    const CHUNK: usize = 100_000;
    const CHUNKS: usize = 1000;
    println!("Counters after {:e} samples of noise", CHUNK * CHUNKS);
    let mut random = seeded(4);
    // Without a CRC in the code, only the link's own checks stand against a false frame.
    let mut links = [CODE, "1024,512,crc=none"].map(|name| {
        let bursts = BurstReceiver::new(&code(name), 2, LIST_SIZE).unwrap();
        (name, bursts, PacketReceiver::new(&code(name), LIST_SIZE).unwrap())
    });
    let mut modem = ModemReceiver::new(Waveform::new(2.0)).unwrap();
    for _ in 0..CHUNKS {
        let mut samples = vec![Complex32::ZERO; CHUNK];
        add_noise(&mut random, &mut samples, 2, 0.0);
        let soft: Vec<_> = samples.iter().map(|sample| sample.re).collect();
        for (_, bursts, continuous) in &mut links {
            let (mut samples, mut soft) = (&samples[..], &soft[..]);
            while bursts.receive(&mut samples).is_some() {}
            while continuous.receive(&mut soft).is_some() {}
        }
        let mut samples = &samples[..];
        while modem.receive(&mut samples).is_some() {}
    }
    for (name, bursts, continuous) in links {
        println!("{name}, bursts: {:?}", bursts.counters());
        println!("{name}, continuous: {:?}", continuous.counters());
    }
    println!("modem: {:?}", modem.counters());
}
