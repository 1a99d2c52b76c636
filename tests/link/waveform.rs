//! Bursts at any rate, on a carrier and behind a lead-in.

use std::f64::consts::TAU;

use cvpc::Error;
use cvpc::link::{BurstOptions, BurstReceiver, BurstTransmitter, Complex32, Waveform};

use crate::channel::{add_noise, burst, code, random_bytes, seeded};
use crate::receiving::{Receiver, data, totals};
use crate::reference::{self, Format, signs};

const CODE: &str = "1024,512";

fn transmitter(waveform: Waveform) -> BurstTransmitter {
    BurstTransmitter::with_waveform(&code(CODE), waveform).unwrap()
}

fn receiver(waveform: Waveform) -> BurstReceiver {
    BurstReceiver::with_options(&code(CODE), BurstOptions::with_waveform(waveform, 32)).unwrap()
}

#[test]
fn any_rate_and_carrier_equal_the_reference_however_they_are_pulled() {
    let format = Format::new(code(CODE));
    for (rate, carrier) in
        [(2.0001, 0.0), (2.5, -0.575), (36.75, 1.25), (40.0, 1.0), (103.3, -17.0)]
    {
        let mut transmitter = transmitter(Waveform::new(rate).carrier(carrier));
        for (number, chunk) in [(0, 77), (1, 1 << 20)] {
            let symbols = signs(&format.burst_bits(&format.frames(number, b"any")));
            let expected = reference::waveform(&symbols, rate);
            transmitter.send(b"any").unwrap();
            assert_eq!(transmitter.pending(), expected.len());
            let mut samples = vec![Complex32::I; expected.len()];
            samples.chunks_mut(chunk).for_each(|piece| _ = transmitter.pull(piece));
            for (index, (sample, value)) in samples.iter().zip(expected).enumerate() {
                let phase = TAU * (carrier * index as f64 / rate).fract();
                let error = sample - Complex32::from_polar(value as f32, phase as f32);
                // The pulse ends in a step, and rounding decides on which side of it a sample falls.
                let time = index as f64 / rate;
                let on_step = rate == 103.3 && (time - time.round()).abs() < 1e-9;
                assert!(error.norm() < if on_step { 6e-3 } else { 2e-5 }, "{rate}, sample {index}");
            }
        }
    }
}

#[test]
fn a_weak_burst_comes_out_at_its_last_sample_at_any_rate_and_carrier() {
    let mut random = seeded(1);
    for (rate, carrier) in
        [(2.2, 0.3), (4.0, -1.0), (17.0, 0.0), (36.75, 1.5), (640.0 / 3.0, -50.0)]
    {
        let mut transmitter = transmitter(Waveform::new(rate).carrier(carrier + 0.01));
        let [mut whole, mut cut] = [(); 2].map(|()| receiver(Waveform::new(rate).carrier(carrier)));
        let mut position = 0;
        for gap in [1001, 0, 37] {
            let sent = random_bytes(&mut random, 48);
            let mut samples = [vec![Complex32::ZERO; gap], burst(&mut transmitter, &sent)].concat();
            add_noise(&mut random, &mut samples, 1, -10.0 * rate.log10() as f32);
            let packets = whole.all(&samples);
            assert_eq!(data(&packets), [&sent], "{rate}");
            assert_eq!(cut.all_in_chunks(&samples, 97), packets);
            let packet = &packets[0];
            let late = packet.position as f64 - (position + gap) as f64;
            assert!(late.abs() <= 1.0 + 0.15 * rate, "{rate}: {packet:?}");
            assert!((packet.frequency_offset - 0.01).abs() < 5e-4, "{rate}: {packet:?}");
            assert!(packet.snr_db.abs() < 1.0, "{rate}: {packet:?}");
            position += samples.len();
            if gap == 0 {
                assert_eq!((whole.flush(), cut.flush()), (None, None));
            }
        }
    }
}

#[test]
fn a_known_sample_rate_widens_the_search() {
    let waveform = Waveform::new(25.0);
    let samples = burst(&mut transmitter(waveform.carrier(-44e3 / 38400.0)), b"far");
    assert_eq!(receiver(waveform).all(&samples), []);
    let packets = receiver(waveform.sample_rate(960e3)).all(&samples);
    assert_eq!(data(&packets), [b"far"]);
    assert!((packets[0].frequency_offset * 38400.0 + 44e3).abs() < 20.0, "{packets:?}");
}

#[test]
fn a_lead_in_has_the_power_of_the_burst_and_is_neither_a_tone_nor_a_burst() {
    let waveform = Waveform::new(4.0);
    let (mut plain, mut keyed) = (transmitter(waveform), transmitter(waveform));
    keyed.set_lead_in(20_000);
    let (bare, samples) = (burst(&mut plain, b"key"), burst(&mut keyed, b"key"));
    assert_eq!(samples.len(), bare.len() + 80_000);
    assert_eq!(samples[80_048..], bare[48..]);
    assert!(samples.iter().all(|sample| sample.norm() < 1.0));
    for piece in samples[48..80_000].chunks_exact(400) {
        let power = piece.iter().map(Complex32::norm_sqr).sum::<f32>() / 400.0;
        assert!((power / 0.36 - 1.0).abs() < 0.05, "{power}");
    }
    for lag in (4..400).step_by(4) {
        let pairs = samples[..79_000].iter().zip(&samples[lag..]);
        let likeness = pairs.map(|(a, b)| a * b.conj()).sum::<Complex32>().norm() / 79_000.0 / 0.36;
        assert!(likeness < 0.04, "{likeness} after {lag} samples");
    }
    let mut receiver = receiver(waveform);
    let packets = receiver.all(&samples);
    assert_eq!((data(&packets), packets[0].position), (vec![&b"key"[..]], 80_000));
    assert_eq!(totals(receiver.counters()), [1, 0, 1, 0]);

    keyed.set_lead_in(0);
    assert_eq!(burst(&mut keyed, b"off"), burst(&mut plain, b"off"));
    keyed.set_lead_in(usize::MAX);
    assert!(matches!(keyed.send(b"long"), Err(Error::Limit(_))) && keyed.pending() == 0);
}

#[test]
fn a_bad_waveform_is_refused_by_name() {
    let good = Waveform::new(4.0);
    for (waveform, cause) in [
        (Waveform::new(1.999), "2 to 100000"),
        (Waveform::new(f64::NAN), "2 to 100000"),
        (Waveform::new(1e9), "2 to 100000"),
        (good.carrier(-1.33), "±1.325"),
        (good.carrier(f64::NAN), "carrier"),
        (good.sample_rate(0.0), "sample rate"),
        (good.sample_rate(f64::INFINITY), "sample rate"),
    ] {
        let options = BurstOptions::with_waveform(waveform, 8);
        for error in [
            BurstTransmitter::with_waveform(&code(CODE), waveform).unwrap_err(),
            BurstReceiver::with_options(&code(CODE), options).unwrap_err(),
        ] {
            assert!(
                matches!(&error, Error::InvalidArgument(why) if why.contains(cause)),
                "{error}"
            );
        }
    }
}
