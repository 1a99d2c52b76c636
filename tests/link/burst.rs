//! The burst modem.

use cvpc::Error;
use cvpc::link::{
    BurstOptions, BurstReceiver, BurstTransmitter, Complex32, Counters, MAX_PACKET_BYTES,
};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::channel::{Path, Random, add_noise, burst, burst_losses, code, random_bytes, seeded};
use crate::disturbed::air_losses;
use crate::receiving::{CODES, Receiver, data, totals};

fn link(name: &str, samples_per_symbol: usize) -> (BurstTransmitter, BurstReceiver) {
    (
        BurstTransmitter::new(&code(name), samples_per_symbol).unwrap(),
        BurstReceiver::new(&code(name), samples_per_symbol, 32).unwrap(),
    )
}

/// Checks that 20 two-frame bursts at this Es/N0 all survive what `spoil` does to their samples.
fn survives(snr_db: f32, spoil: impl Fn(&mut Random, &mut [Complex32])) {
    let mut random = seeded(1);
    let (mut transmitter, mut receiver) = link("1024,512", 4);
    for _ in 0..20 {
        let sent = random_bytes(&mut random, 100);
        let mut samples = Path::random(&mut random).apply(&burst(&mut transmitter, &sent), 4);
        add_noise(&mut random, &mut samples, 4, snr_db);
        spoil(&mut random, &mut samples);
        let packets = receiver.all(&samples);
        assert_eq!(data(&packets), [&sent]);
        assert!(packets[0].snr_db.is_finite() && packets[0].frequency_offset.is_finite());
    }
}

#[test]
fn at_most_one_burst_in_a_hundred_is_lost_at_minus_one_decibel() {
    for (samples_per_symbol, count) in [(2, 1000), (5, 300), (16, 200)] {
        let lost = burst_losses("1024,512", samples_per_symbol, -1.0, count, Path::random);
        assert!(
            lost <= count / 100,
            "{lost} of {count} lost at {samples_per_symbol} samples a symbol"
        );
    }
}

#[test]
fn the_same_holds_at_the_edges_and_between_the_trials_of_the_search() {
    for frequency in [-0.02, 0.02, 4.5 / 256.0] {
        let path = |random: &mut Random| Path {
            frequency,
            delay: 0.25,
            drift: 9e-6,
            ..Path::random(random)
        };
        let lost = burst_losses("1024,512", 2, -1.0, 300, path);
        assert!(lost <= 3, "{lost} of 300 lost at {frequency}");
    }
}

#[test]
fn one_receiver_stands_every_kind_of_channel_and_their_mixtures() {
    for (air, snr_db) in [
        ("echo", 2.0),
        ("far-room", 7.0),
        ("hall", 10.0),
        ("cycling", 7.0),
        ("tumble", 20.0),
        ("hf-poor", 7.0),
        ("doppler", 2.0),
        ("loud-tone", 0.0),
        ("crash", 2.0),
        ("clicks", 4.5),
        ("room walking", 15.0),
        ("echo doppler tone", 4.0),
        ("loud-tone clicks", 5.0),
    ] {
        let lost = air_losses(&format!("{air} noise,snr={snr_db}"), 20);
        assert!(lost <= 2, "{air}: {lost} of 20 lost");
    }
}

/// A quick pass finds less in these than the code needs, as it does in a burst that is simply too weak.
#[test]
fn a_weak_burst_is_not_given_up_if_it_drifts_or_echoes() {
    for (air, snr_db) in [("doppler", -1.0), ("doppler,rate=25", -1.0), ("echo", 0.5)] {
        let lost = air_losses(&format!("{air} noise,snr={snr_db}"), 60);
        assert!(lost <= 2, "{air}: {lost} of 60 lost");
    }
}

/// A fast drift smears the preamble and the squares, so a quick pass can seem to have the carrier.
#[test]
fn a_strong_burst_is_not_given_up_if_it_drifts() {
    assert_eq!(air_losses("doppler noise,snr=20", 300), 0);
    assert_eq!(air_losses("doppler,rate=220 noise,snr=20", 30), 0);
}

#[test]
fn a_burst_that_is_too_weak_counts_and_hides_no_stronger_one() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(14), link("1024,512", 2));
    let (mut sent, mut samples) = (Vec::new(), Vec::new());
    for number in 0..20 {
        let start = samples.len() + 600 + 80 * number;
        samples.extend(burst(&mut transmitter, &random_bytes(&mut random, 48)));
        // Every second one is overlapped.
        if number % 2 == 0 {
            sent.push(random_bytes(&mut random, 48));
            let strong = burst(&mut transmitter, &sent[number / 2]);
            samples.resize(start + strong.len(), Complex32::ZERO);
            samples[start..].iter_mut().zip(strong).for_each(|(sum, part)| *sum += 2.5 * part);
        }
    }
    samples.resize(samples.len() + 4000, Complex32::ZERO);
    add_noise(&mut random, &mut samples, 2, -3.6);
    assert_eq!(data(&receiver.all(&samples)), sent);
    // A weak preamble is not always clear enough to count.
    assert!((12..=20).contains(&receiver.counters().failed_frames), "{:?}", receiver.counters());
}

#[test]
fn a_burst_is_found_in_a_room_where_no_single_path_is_strong() {
    let lost = air_losses("far-room noise,snr=20", 150);
    assert!(lost <= 2, "{lost} of 150 lost");
}

#[test]
fn a_burst_whose_preamble_is_lost_is_found_by_its_pilots() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(8), link("1024,512", 4));
    let (mut sent, mut samples) = (Vec::new(), Vec::new());
    for number in 0..20 {
        sent.push(random_bytes(&mut random, 48));
        let whole = burst(&mut transmitter, &sent[number]);
        let mut heard = Path::random(&mut random).apply(&whole, 4);
        heard[..4 * 150].fill(Complex32::ZERO);
        samples.extend(heard);
        samples.resize(samples.len() + 333 * number, Complex32::ZERO);
    }
    add_noise(&mut random, &mut samples, 4, 6.0);
    assert_eq!(data(&receiver.all(&samples)), sent);
}

#[test]
fn a_low_rate_code_keeps_its_gain() {
    let lost = burst_losses("2048,512", 2, -4.0, 200, Path::random);
    assert!(lost <= 4, "{lost} of 200 lost");
}

#[test]
fn a_burst_is_short_bounded_and_complete_at_its_last_sample() {
    for samples_per_symbol in 2..=16 {
        let (mut transmitter, mut receiver) = link("1024,512", samples_per_symbol);
        let samples = burst(&mut transmitter, &[0; 48]);
        assert!(samples.len() * 85 <= 1024 * samples_per_symbol * 100, "more than 15% is overhead");
        assert!(samples.iter().all(|sample| sample.norm() < 1.0));
        let packets = receiver.all(&samples);
        assert_eq!(data(&packets), [&[0; 48]]);
        assert_eq!((packets[0].position, packets[0].frames, packets[0].corrected), (0, 1, 0));
    }
}

#[test]
fn every_kind_of_code_works() {
    let mut random = seeded(2);
    for name in CODES {
        let (mut transmitter, mut receiver) = link(name, 3);
        for len in [1, 600] {
            let sent = random_bytes(&mut random, len);
            let mut samples = Path::random(&mut random).apply(&burst(&mut transmitter, &sent), 3);
            add_noise(&mut random, &mut samples, 3, 13.0);
            assert_eq!(data(&receiver.all(&samples)), [&sent], "{name}");
        }
    }
}

#[test]
fn long_bursts_are_followed_through_clock_error_and_doppler() {
    let mut random = seeded(3);
    for (name, len, snr_db, clock_error, drift) in [
        ("1024,512", MAX_PACKET_BYTES, 0.0, 50e-6, 1e-7),
        ("1024,512", 3000, 0.0, -50e-6, -4e-6),
        ("1024,512", 3000, 3.0, 300e-6, 0.0),
        ("65536,32768", 5000, -1.5, -50e-6, 1e-6),
    ] {
        let (mut transmitter, mut receiver) = link(name, 2);
        let sent = random_bytes(&mut random, len);
        let path = Path { clock_error, drift, ..Path::random(&mut random) };
        let mut samples = path.apply(&burst(&mut transmitter, &sent), 2);
        add_noise(&mut random, &mut samples, 2, snr_db);
        assert!(
            data(&receiver.all(&samples)) == [&sent],
            "{name}, {path:?}: {:?}",
            receiver.counters()
        );
    }
}

#[test]
fn bursts_follow_each_other_without_a_gap_at_very_different_levels() {
    let mut random = seeded(4);
    let (mut transmitter, mut receiver) = link("1024,512", 4);
    let (mut sent, mut samples) = (Vec::new(), Vec::new());
    for level in [1.0, 1e4, 1.0, 1.0, 100.0, 1.0, 1e4, 1e4, 10.0, 1e3, 1.0].repeat(4) {
        let packet = random_bytes(&mut random, 1 + sent.len() * 3);
        let path = Path { delay: 0.0, ..Path::random(&mut random) };
        samples.extend(
            path.apply(&burst(&mut transmitter, &packet), 4).iter().map(|sample| sample * level),
        );
        sent.push(packet);
    }
    add_noise(&mut random, &mut samples, 4, 0.0);
    assert_eq!(data(&receiver.all(&samples)), sent);
    assert_eq!(totals(receiver.counters())[3], 0);
}

#[test]
fn a_packet_says_where_it_was_and_what_the_channel_did() {
    let mut random = seeded(5);
    let (mut transmitter, mut receiver) = link("1024,512", 8);
    let mut position = 0.0;
    // The share of wrong bits is the Gaussian tail at the square root of twice Es/N0.
    for (snr_db, wrong) in [(-1.0, 0.104), (4.0, 0.0125), (20.0, 0.0)] {
        let path = Path { drift: 0.0, ..Path::random(&mut random) };
        let mut samples = path.apply(&burst(&mut transmitter, &random_bytes(&mut random, 500)), 8);
        add_noise(&mut random, &mut samples, 8, snr_db);
        let packet = receiver.all(&samples).remove(0);
        assert!(
            (packet.position as f64 - position - 8.0 * path.delay).abs() <= 1.5,
            "{path:?} {packet:?}"
        );
        assert!(
            (f64::from(packet.frequency_offset) - path.frequency).abs() < 2e-4,
            "{path:?} {packet:?}"
        );
        assert!((packet.snr_db - snr_db).abs() < 0.5, "{packet:?}");
        assert!(
            (packet.corrected as f64 / (9.0 * 1024.0) - wrong).abs() <= 0.25 * wrong,
            "{packet:?}"
        );
        position += samples.len() as f64;
    }
}

#[test]
fn the_data_of_a_burst_at_zero_frequency_is_not_taken_for_dc() {
    let mut random = seeded(10);
    let (mut transmitter, mut receiver) = link("1024,512", 4);
    for _ in 0..20 {
        let mut samples = burst(&mut transmitter, &random_bytes(&mut random, 48));
        add_noise(&mut random, &mut samples, 4, 25.0);
        let snr_db = receiver.all(&samples)[0].snr_db;
        assert!((snr_db - 25.0).abs() < 1.0, "{snr_db} dB");
    }
}

#[test]
fn a_wider_search_finds_a_far_carrier() {
    let mut random = seeded(6);
    for (samples_per_symbol, limit) in [(2, 0.325), (8, 2.5)] {
        let (mut transmitter, mut narrow) = link("1024,512", samples_per_symbol);
        let options = BurstOptions::new(samples_per_symbol, 32).max_frequency_offset(limit);
        let mut wide = BurstReceiver::with_options(&code("1024,512"), options).unwrap();
        for (share, snr_db) in [(-1.0, -0.5), (1.0, -0.5), (0.37, -0.5), (-0.61, 40.0)] {
            let path = Path { frequency: share * f64::from(limit), ..Path::random(&mut random) };
            let mut samples = path.apply(&burst(&mut transmitter, b"far"), samples_per_symbol);
            add_noise(&mut random, &mut samples, samples_per_symbol, snr_db);
            let packets = wide.all(&samples);
            assert_eq!(data(&packets), [b"far"], "{path:?}");
            assert!((f64::from(packets[0].frequency_offset) - path.frequency).abs() < 2e-3);
            assert_eq!(narrow.all(&samples), []);
        }
        assert_eq!(totals(wide.counters()), [4, 0, 4, 0]);
    }
}

#[test]
fn the_level_does_not_matter() {
    for level in [1e-30, 1e30] {
        survives(0.0, |_, samples| samples.iter_mut().for_each(|sample| *sample *= level));
    }
}

#[test]
fn a_dc_spike_sixty_decibels_above_the_burst_does_not_matter() {
    survives(0.0, |_, samples| samples.iter_mut().for_each(|sample| *sample += 600.0));
}

#[test]
fn nan_infinities_and_impulses_lose_nothing() {
    survives(0.5, |random, samples| {
        for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e9, 100.0].repeat(10) {
            samples[random.random_range(0..samples.len())].re = bad;
        }
    });
}

#[test]
fn a_loud_crash_of_static_loses_nothing() {
    survives(3.0, |random, samples| {
        let start = random.random_range(0..samples.len() - 80);
        add_noise(random, &mut samples[start..][..80], 4, -60.0);
    });
}

#[test]
fn a_strong_signal_may_have_much_phase_noise() {
    // A walk of 1.4 radians over a block.
    survives(8.0, |random, samples| {
        let mut phase = 0.0;
        for sample in samples {
            phase += 0.02 * random.sample::<f32, _>(StandardNormal);
            *sample *= Complex32::cis(phase);
        }
    });
}

#[test]
fn a_broken_burst_does_not_hide_the_next() {
    let mut random = seeded(7);
    let (mut transmitter, mut receiver) = link("1024,512", 2);
    let long = burst(&mut transmitter, &[1; 200]);
    for cut in (100..long.len() - 1500).step_by(217) {
        let mut samples = [&long[..cut], &burst(&mut transmitter, b"next")].concat();
        add_noise(&mut random, &mut samples, 2, 1.0);
        assert_eq!(data(&receiver.all(&samples)), [b"next"], "cut at {cut}");
    }
}

#[test]
fn chunking_changes_nothing() {
    let mut random = seeded(8);
    let (mut transmitter, mut receiver) = link("1024,512", 3);
    let (mut piecewise, mut samples) = (link("1024,512", 3).0, Vec::new());
    for index in 0..30 {
        let sent = random_bytes(&mut random, 1 + 7 * index);
        let clean = burst(&mut transmitter, &sent);
        piecewise.send(&sent).unwrap();
        let mut pieces = vec![Complex32::I; clean.len()];
        for piece in pieces.chunks_mut(1 + 41 * index) {
            assert_eq!(piecewise.pull(piece), piece.len());
        }
        assert_eq!((&pieces, piecewise.pending()), (&clean, 0));
        samples.extend(Path::random(&mut random).apply(&clean, 3));
    }
    add_noise(&mut random, &mut samples, 3, -2.0);
    let whole = receiver.all(&samples);
    assert!((1..30).contains(&whole.len()), "the test needs both losses and successes");
    for chunk in [1, 100, 3588, 20_000] {
        let mut other = link("1024,512", 3).1;
        assert_eq!(other.all_in_chunks(&samples, chunk), whole);
        assert_eq!(other.counters(), receiver.counters());
    }
}

#[test]
fn a_flush_saves_a_cut_frame_and_drops_a_cut_packet() {
    let (mut transmitter, mut receiver) = link("1024,512", 2);
    assert_eq!(receiver.all(&burst(&mut transmitter, b"cut")[..2000]), []);
    assert_eq!(receiver.flush().unwrap().data, b"cut");
    assert_eq!(receiver.flush(), None);

    assert_eq!(receiver.all(&burst(&mut transmitter, &[7; 100])[..2500]), []);
    assert_eq!(receiver.flush(), None);
    assert_eq!(totals(receiver.counters()), [1, 1, 2, 1]);
    let packets = receiver.all(&burst(&mut transmitter, b"next"));
    assert_eq!((data(&packets), packets[0].position), (vec![&b"next"[..]], 4500));
}

#[test]
fn a_recording_may_begin_within_the_preamble() {
    let (mut transmitter, mut receiver) = link("1024,512", 2);
    let packets = receiver.all(&burst(&mut transmitter, b"late")[50..]);
    assert_eq!((data(&packets), packets[0].position), (vec![&b"late"[..]], 0));
}

#[test]
fn another_code_shows_as_failed_frames() {
    let mut receiver = link("1024,512", 2).1;
    assert_eq!(receiver.all(&burst(&mut link("1024,256", 2).0, &[1; 70])), []);
    assert_eq!(totals(receiver.counters()), [0, 0, 0, 1]);
}

#[test]
fn noise_silence_and_tones_leave_no_trace() {
    let mut samples = vec![Complex32::ZERO; 3_000_000];
    add_noise(&mut seeded(9), &mut samples[100_000..], 2, 0.0);
    samples[10_000..20_000].fill(Complex32::ONE);
    samples[30_000..40_000].fill(f32::NAN.into());
    for (index, sample) in samples[50_000..200_000].iter_mut().enumerate() {
        *sample += 1e3 * Complex32::cis((index / 5000) as f32 * 0.1 * (index % 5000) as f32);
    }
    for name in ["1024,512", "1024,512,crc=none"] {
        let mut receiver = link(name, 2).1;
        assert_eq!(receiver.all(&samples), []);
        assert_eq!(receiver.flush(), None);
        assert_eq!(receiver.counters(), Counters::default());
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let code = code("1024,512");
    let says = |error: Error, cause: &str| assert!(error.to_string().contains(cause), "{error}");
    for samples_per_symbol in [0, 1, 100_001, usize::MAX] {
        says(BurstTransmitter::new(&code, samples_per_symbol).unwrap_err(), "2 to 100000");
        says(BurstReceiver::new(&code, samples_per_symbol, 8).unwrap_err(), "2 to 100000");
    }
    for offset in [-0.01, 0.33, f32::NAN, f32::INFINITY] {
        let options = BurstOptions::new(2, 8).max_frequency_offset(offset);
        says(BurstReceiver::with_options(&code, options).unwrap_err(), "0 to 0.325");
    }
    let mut transmitter = BurstTransmitter::new(&code, 2).unwrap();
    says(transmitter.send(&[]).unwrap_err(), "empty");
    transmitter.send(b"first").unwrap();
    says(transmitter.send(b"second").unwrap_err(), "busy");
}
