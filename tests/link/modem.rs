//! The modem of air format 2.

use cvpc::Error;
use cvpc::link::{
    BurstOptions, BurstReceiver, BurstTransmitter, Complex32, Counters, MAX_PACKET_BYTES, Mode,
    ModemReceiver, ModemTransmitter, Waveform,
};

use crate::channel::{Path, add_noise, burst, code, random_bytes, seeded};
use crate::disturbed::{modem_burst, modem_losses};
use crate::receiving::{Receiver, data, totals};

fn link(samples_per_symbol: f64) -> (ModemTransmitter, ModemReceiver) {
    let waveform = Waveform::new(samples_per_symbol);
    (ModemTransmitter::new(waveform).unwrap(), ModemReceiver::new(waveform).unwrap())
}

/// The packets of a whole stream.
fn heard(receiver: &mut ModemReceiver, samples: &[Complex32]) -> Vec<Vec<u8>> {
    let mut packets: Vec<_> = receiver.all(samples).into_iter().map(|packet| packet.data).collect();
    while let Some(packet) = receiver.flush() {
        packets.push(packet.data.into());
    }
    packets
}

#[test]
fn every_mode_and_kind_of_length_is_complete_at_its_last_sample() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(1), link(2.0));
    let mut position = 0;
    for &mode in Mode::ALL {
        for len in [1, 4, 5, 48, 53, 240, 500, 1000, 1001, 2000, 2001, 3000, 3001] {
            let sent = random_bytes(&mut random, len);
            let samples = modem_burst(&mut transmitter, &sent, mode);
            assert!(samples.iter().all(|sample| sample.norm() < 1.0));
            let mut rest = &samples[..];
            let packet = receiver.receive(&mut rest).unwrap_or_else(|| panic!("{mode}, {len}"));
            assert_eq!((packet.data, packet.mode), (&sent[..], Some(mode)), "{mode}, {len}");
            assert_eq!((packet.position, packet.corrected), (position, 0), "{mode}, {len}");
            assert_eq!(receiver.receive(&mut rest), None);
            position += samples.len() as u64;
        }
    }
    let [packets, incomplete, _, failed] = totals(receiver.counters());
    assert_eq!((packets, incomplete, failed), (52, 0, 0));
}

#[test]
fn any_rate_and_carrier_work() {
    for (samples_per_symbol, carrier) in
        [(2.0, 0.3), (3.7, -1.0), (250_000.0 / 9600.0, 6.25), (250.0, 0.0)]
    {
        let waveform = Waveform::new(samples_per_symbol).carrier(carrier);
        let mut transmitter = ModemTransmitter::new(waveform).unwrap();
        transmitter.set_lead_in(100);
        let samples = modem_burst(&mut transmitter, b"x", Mode::QpskThreeQuarters);
        let packets = ModemReceiver::new(waveform).unwrap().all(&samples);
        assert_eq!(data(&packets), [b"x"], "{waveform:?}");
        assert!((packets[0].position as f64 / samples_per_symbol - 100.0).abs() < 0.3);
        assert!(packets[0].frequency_offset.abs() < 1e-4);
    }
}

#[test]
fn real_samples_are_not_received_by_their_mirror_image() {
    for (carrier, tuned) in [(1.25, 1.25), (1.25, 1.4), (1.25, 0.0), (-1.25, -1.0)] {
        let waveform = Waveform::new(10.0).sample_rate(12e3);
        let mut transmitter = ModemTransmitter::new(waveform.carrier(carrier)).unwrap();
        let mut samples = modem_burst(&mut transmitter, b"audio", Mode::QpskHalf);
        samples.iter_mut().for_each(|sample| sample.im = 0.0);
        let packets = ModemReceiver::new(waveform.carrier(tuned)).unwrap().all(&samples);
        assert_eq!(data(&packets), [b"audio"], "{carrier}, {tuned}");
        assert!((f64::from(packets[0].frequency_offset) - (carrier - tuned)).abs() < 1e-3);
    }
}

#[test]
fn the_longest_packet_is_followed_through_clock_error_doppler_and_a_missing_tenth() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(2), link(2.0));
    let sent = random_bytes(&mut random, MAX_PACKET_BYTES);
    let path =
        Path { clock_error: 100e-6, frequency: -0.015, drift: 1e-7, ..Path::random(&mut random) };
    let mut samples = path.apply(&modem_burst(&mut transmitter, &sent, Mode::QpskHalf), 2);
    let tenth = samples.len() / 10;
    samples[3 * tenth..4 * tenth].fill(Complex32::ZERO);
    add_noise(&mut random, &mut samples, 2, 4.5);
    assert!(heard(&mut receiver, &samples) == [sent]);
    assert_eq!(totals(receiver.counters()), [1, 0, 33, 0]);
}

#[test]
fn any_tenth_may_be_silent_or_cut_out() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(3), link(2.0));
    let mut count = 0;
    for (mode, len, snr_db) in
        [(Mode::BpskQuarter, 500, -1.0), (Mode::BpskHalf, 500, 2.5), (Mode::QpskHalf, 500, 5.5)]
    {
        for tenths in [0, 1, 4, 8, 9] {
            for is_cut in [false, true] {
                let sent = random_bytes(&mut random, len);
                let path = Path { delay: 0.0, drift: 0.0, ..Path::random(&mut random) };
                let mut samples = path.apply(&modem_burst(&mut transmitter, &sent, mode), 2);
                let missing = samples.len() * tenths / 10..samples.len() * (tenths + 1) / 10;
                match is_cut {
                    true => drop(samples.drain(missing)),
                    false => samples[missing].fill(Complex32::ZERO),
                }
                add_noise(&mut random, &mut samples, 2, snr_db);
                assert!(heard(&mut receiver, &samples) == [sent], "{mode}, {tenths}, {is_cut}");
                count += 1;
            }
        }
    }
    assert_eq!(totals(receiver.counters())[..2], [count, 0]);
}

#[test]
fn white_noise_loses_at_most_two_in_a_hundred_at_each_modes_level() {
    for (mode, len, ebn0_db, count) in [
        (Mode::BpskHalf, 1500, 1.7, 10),
        (Mode::BpskHalf, 48, 3.5, 200),
        (Mode::BpskHalf, 10, 8.0, 100),
        (Mode::BpskQuarter, 1500, 1.3, 5),
        (Mode::QpskHalf, 1500, 2.2, 10),
        (Mode::QpskThreeQuarters, 1500, 3.4, 10),
    ] {
        let lost = modem_losses("", mode, len, ebn0_db, count);
        assert!(lost <= count / 50, "{mode}, {len} bytes: {lost} of {count} lost");
    }
}

#[test]
fn long_packets_ride_out_fades() {
    for (air, mode, len, ebn0_db) in [
        ("tumble", Mode::BpskHalf, 1500, 7.5),
        ("hf-moderate", Mode::BpskHalf, 1500, 8.5),
        ("hf-poor", Mode::BpskHalf, 510, 9.0),
        ("hf-poor", Mode::QpskHalf, 510, 12.0),
    ] {
        let lost = modem_losses(air, mode, len, ebn0_db, 12);
        assert!(lost <= 1, "{air}, {mode}: {lost} of 12 lost");
    }
}

#[test]
fn a_short_packet_stands_what_a_burst_does() {
    for air in ["hall", "cycling", "hf-poor", "doppler", "loud-tone", "clicks"] {
        let lost = modem_losses(air, Mode::BpskHalf, 48, 20.0, 20);
        assert!(lost <= 2, "{air}: {lost} of 20 lost");
    }
}

#[test]
fn the_modes_keep_their_share_of_the_band() {
    let mut transmitter = link(2.0).0;
    for (&mode, least) in Mode::ALL.iter().zip([0.16, 0.32, 0.65, 0.98]) {
        let symbols = modem_burst(&mut transmitter, &[0; 1500], mode).len() / 2;
        assert!(12_000.0 / (1.35 * symbols as f64) >= least, "{mode}");
    }
}

#[test]
fn a_burst_that_breaks_off_hides_nothing_whatever_it_announced() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(4), link(2.0));
    let mut longest = vec![Complex32::ZERO; 12_000];
    let mut broken = link(2.0).0;
    broken.send(&[1; MAX_PACKET_BYTES], Mode::BpskQuarter).unwrap();
    broken.pull(&mut longest);
    let (mut count, pause) = (0, [Complex32::ZERO; 4000]);
    for cut in (500..longest.len()).step_by(1013) {
        let next = modem_burst(&mut transmitter, b"next", Mode::BpskHalf);
        let mut samples = [&longest[..cut], &next, &pause].concat();
        add_noise(&mut random, &mut samples, 2, 3.0);
        assert_eq!(data(&receiver.all(&samples)), [b"next"], "cut at {cut}");
        count += 1;
    }
    assert_eq!(receiver.flush(), None);
    assert_eq!(totals(receiver.counters())[..2], [count, count]);
}

#[test]
fn a_burst_that_fades_out_goes_on_after_another_has_passed() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(5), link(2.0));
    let long = random_bytes(&mut random, 1500);
    let mut samples = modem_burst(&mut transmitter, &long, Mode::BpskHalf);
    let short = modem_burst(&mut transmitter, b"short", Mode::QpskHalf);
    samples[8000..16_000].fill(Complex32::ZERO);
    samples[11_000..][..short.len()].copy_from_slice(&short);
    add_noise(&mut random, &mut samples, 2, 3.0);
    assert_eq!(data(&receiver.all(&samples)), [b"short", &long[..]]);
}

#[test]
fn a_packet_says_where_it_was_and_what_the_channel_did() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(6), link(8.0));
    let mut position = 0.0;
    // The share of wrong bits is the Gaussian tail at the square root of twice the SNR of a bit.
    for (mode, snr_db, wrong) in
        [(Mode::BpskHalf, -1.0, 0.104), (Mode::QpskHalf, 7.0, 0.0126), (Mode::BpskHalf, 20.0, 0.0)]
    {
        let path = Path { drift: 0.0, ..Path::random(&mut random) };
        let sent = random_bytes(&mut random, 500);
        let mut samples = path.apply(&modem_burst(&mut transmitter, &sent, mode), 8);
        add_noise(&mut random, &mut samples, 8, snr_db);
        let packet = receiver.all(&samples).remove(0);
        assert!((packet.position as f64 - position - 8.0 * path.delay).abs() <= 2.0, "{packet:?}");
        assert!((f64::from(packet.frequency_offset) - path.frequency).abs() < 2e-4, "{packet:?}");
        assert!((packet.snr_db - snr_db).abs() < 0.5, "{packet:?}");
        assert!((packet.corrected as f64 / 8250.0 - wrong).abs() <= 0.25 * wrong, "{packet:?}");
        position += samples.len() as f64;
    }
}

#[test]
fn chunking_changes_nothing() {
    let (mut random, (mut transmitter, mut receiver)) = (seeded(7), link(2.0));
    let mut samples = Vec::new();
    for index in 0..24 {
        let sent = random_bytes(&mut random, 1 + index * index);
        let clean = modem_burst(&mut transmitter, &sent, Mode::ALL[index % 3]);
        let kept = if index % 5 == 4 { clean.len() / 3 } else { clean.len() };
        samples.extend(Path::random(&mut random).apply(&clean[..kept], 2));
    }
    add_noise(&mut random, &mut samples, 2, -1.0);
    let whole = receiver.all(&samples);
    assert!((8..24).contains(&whole.len()), "the test needs both losses and successes");
    for chunk in [1, 3588] {
        let mut other = link(2.0).1;
        assert_eq!(other.all_in_chunks(&samples, chunk), whole);
        assert_eq!(other.counters(), receiver.counters());
    }
}

#[test]
fn neither_format_sees_anything_in_the_other() {
    let (mut transmitter, mut receiver) = link(2.0);
    let code = code("1024,512");
    let first = burst(&mut BurstTransmitter::new(&code, 2).unwrap(), &[7; 500]);
    assert!(heard(&mut receiver, &first).is_empty());
    assert_eq!(receiver.counters(), Counters::default());
    let mut other = BurstReceiver::new(&code, 2, 32).unwrap();
    assert_eq!(other.all(&modem_burst(&mut transmitter, &[7; 500], Mode::BpskHalf)), []);
    assert_eq!(other.counters(), Counters::default());
}

#[test]
fn noise_silence_and_bad_numbers_leave_no_trace() {
    let mut samples = vec![Complex32::ZERO; 2_000_000];
    add_noise(&mut seeded(8), &mut samples[100_000..], 2, 0.0);
    samples[10_000..20_000].fill(Complex32::ONE);
    samples[30_000..40_000].fill(f32::NAN.into());
    samples[150_000..160_000].iter_mut().for_each(|sample| *sample *= 1e37);
    let mut receiver = link(2.0).1;
    assert!(heard(&mut receiver, &samples).is_empty());
    assert_eq!(receiver.counters(), Counters::default());
}

#[test]
fn a_refusal_names_its_cause() {
    let says = |error: Error, cause: &str| assert!(error.to_string().contains(cause), "{error}");
    assert_eq!(" QPSK-3/4 ".parse(), Ok(Mode::QpskThreeQuarters));
    says("8psk".parse::<Mode>().unwrap_err(), "bpsk-1/4, bpsk-1/2, qpsk-1/2, qpsk-3/4");
    says(ModemTransmitter::new(Waveform::new(1.5)).unwrap_err(), "2 to 100000");
    says(ModemReceiver::new(Waveform::new(f64::NAN)).unwrap_err(), "2 to 100000");
    says(ModemReceiver::with_options(BurstOptions::new(4, 0)).unwrap_err(), "list size is 0");
    says(ModemReceiver::with_options(BurstOptions::new(4, 1025)).unwrap_err(), "limit of 1024");
    let wide = BurstOptions::new(1000, 8).max_frequency_offset(400.0);
    says(ModemReceiver::with_options(wide).unwrap_err(), "limit");
    let mut transmitter = link(2.0).0;
    says(transmitter.send(&[], Mode::BpskHalf).unwrap_err(), "empty");
    says(transmitter.send(&[0; MAX_PACKET_BYTES + 1], Mode::BpskHalf).unwrap_err(), "65535");
    transmitter.send(b"first", Mode::BpskHalf).unwrap();
    says(transmitter.send(b"second", Mode::BpskHalf).unwrap_err(), "busy");
}
