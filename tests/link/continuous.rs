//! Packets on a continuous link.

use cvpc::Error;
use cvpc::link::{Counters, MAX_PACKET_BYTES, PacketReceiver, PacketTransmitter};
use rand::RngExt;

use crate::channel::{
    add_real_noise, code, continuous_losses, pending_symbols, random_bytes, seeded, symbols,
};
use crate::disturbed::{disturb, disturbed_losses};
use crate::receiving::{CODES, ODD_CODES, Receiver, data, totals};

const PERIOD: usize = 1088;

fn link(name: &str) -> (PacketTransmitter, PacketReceiver) {
    (PacketTransmitter::new(&code(name)).unwrap(), PacketReceiver::new(&code(name), 32).unwrap())
}

#[test]
fn at_most_one_packet_in_a_hundred_is_lost_at_minus_one_and_a_half_decibels() {
    let lost = continuous_losses("1024,512", -1.5, 4000);
    assert!(lost <= 40, "{lost} of 4000 lost");
}

#[test]
fn a_low_rate_code_keeps_its_gain() {
    let lost = continuous_losses("2048,512", -4.5, 300);
    assert!(lost <= 6, "{lost} of 300 lost");
}

#[test]
fn every_length_comes_out_at_its_last_symbol() {
    let mut random = seeded(1);
    let (mut transmitter, mut receiver) = link("1024,512");
    for len in (1..=180).chain([1500, MAX_PACKET_BYTES]) {
        let sent = random_bytes(&mut random, len);
        let soft = symbols(&mut transmitter, &sent);
        assert!(len > 48 || soft.len() == PERIOD);
        let packets = receiver.all(&soft);
        assert_eq!(data(&packets), [&sent]);
        assert_eq!(packets[0].frames, soft.len() / PERIOD);
    }
}

#[test]
fn every_kind_of_code_works_in_either_polarity() {
    let mut random = seeded(2);
    for name in CODES.into_iter().chain(ODD_CODES).chain(["65536,32768"]) {
        let (mut transmitter, mut receiver) = link(name);
        for (len, level) in [(1, 1.0), (600, -1.0)] {
            let sent = random_bytes(&mut random, len);
            let mut soft = vec![0.0; 77];
            soft.extend(symbols(&mut transmitter, &sent).iter().map(|symbol| symbol * level));
            add_real_noise(&mut random, &mut soft, 13.0);
            let packets = receiver.all(&soft);
            assert_eq!(data(&packets), [&sent], "{name}");
            assert_eq!(packets[0].inverted, level < 0.0);
        }
    }
}

#[test]
fn level_and_offset_do_not_matter() {
    let mut random = seeded(3);
    let (mut transmitter, mut receiver) = link("1024,512");
    for (level, offset) in
        [(1e-30, 0.0), (1e30, 0.0), (-1e-30, 3e-30), (0.5, 0.5), (20.0, 128.0), (1.0, -1e4)]
    {
        let sent = random_bytes(&mut random, 100);
        let mut soft = symbols(&mut transmitter, &sent);
        add_real_noise(&mut random, &mut soft, -0.5);
        soft.iter_mut().for_each(|symbol| *symbol = *symbol * level + offset);
        assert_eq!(data(&receiver.all(&soft)), [&sent], "level {level}, offset {offset}");
    }
}

#[test]
fn a_packet_says_where_it_was_and_what_the_channel_did() {
    let mut random = seeded(4);
    let (mut transmitter, mut receiver) = link("1024,512");
    let mut position = 0;
    for snr_db in [-1.0, 5.0, 30.0] {
        let clean = symbols(&mut transmitter, &random_bytes(&mut random, 500));
        let mut soft = [vec![0.0; 1234], clean.clone()].concat();
        add_real_noise(&mut random, &mut soft, snr_db);
        let is_wrong_code_bit =
            |&index: &usize| index % PERIOD >= 64 && clean[index] * soft[1234 + index] < 0.0;
        let wrong = (0..clean.len()).filter(is_wrong_code_bit).count();
        let packet = receiver.all(&soft).remove(0);
        assert_eq!((packet.position, packet.frames), (position + 1234, 9));
        assert!((packet.snr_db - snr_db).abs() < 0.3, "{packet:?}");
        // The receiver may see a slight offset, which turns a symbol near 0 over.
        assert!(packet.corrected.abs_diff(wrong) <= wrong / 20, "{wrong} wrong, {packet:?}");
        position += soft.len() as u64;
    }
}

#[test]
fn a_slip_or_gap_costs_only_the_frame_that_it_hits() {
    let mut random = seeded(5);
    let (mut transmitter, mut receiver) = link("1024,512");
    for round in 0..60 {
        let sent: Vec<_> = (0..3).map(|_| random_bytes(&mut random, 48)).collect();
        let mut soft: Vec<_> =
            sent.iter().flat_map(|packet| symbols(&mut transmitter, packet)).collect();
        let place =
            if round < 12 { 2 * PERIOD - 10 } else { random.random_range(PERIOD..2 * PERIOD - 10) };
        match round % 4 {
            0 => drop(soft.drain(place..place + random.random_range(1..10))),
            1 => soft.insert(place, 0.0),
            2 => drop(soft.splice(place..place, vec![0.0; 5000])),
            _ => soft[place..].iter_mut().for_each(|symbol| *symbol = -*symbol),
        }
        add_real_noise(&mut random, &mut soft, 2.0);
        let packets = receiver.all(&soft);
        let found = data(&packets);
        assert!(found == sent || found == [&sent[0], &sent[2]], "round {round}");
    }
}

#[test]
fn nan_infinities_and_impulses_lose_nothing() {
    let mut random = seeded(6);
    let (mut transmitter, mut receiver) = link("1024,512");
    for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e9] {
        let sent = random_bytes(&mut random, 48);
        let mut soft = symbols(&mut transmitter, &sent);
        add_real_noise(&mut random, &mut soft, 2.0);
        (soft[20], soft[700]) = (bad, bad);
        let packets = receiver.all(&[vec![bad; 3000], soft].concat());
        assert_eq!(data(&packets), [&sent], "{bad}");
        assert!(packets[0].snr_db.is_finite());
    }
    let certain: Vec<_> =
        symbols(&mut transmitter, b"sure").iter().map(|symbol| symbol * f32::INFINITY).collect();
    assert_eq!(data(&receiver.all(&certain)), [b"sure"]);
}

#[test]
fn chunking_changes_nothing() {
    let mut random = seeded(7);
    let (mut transmitter, mut receiver) = link("1024,512");
    let sent: Vec<_> = (0..30).map(|index| random_bytes(&mut random, 1 + 7 * index)).collect();
    let mut soft: Vec<_> =
        sent.iter().flat_map(|packet| symbols(&mut transmitter, packet)).collect();

    let (mut piecewise, mut bits) = (link("1024,512").0, Vec::new());
    for (chunk, packet) in (1..).step_by(41).zip(&sent) {
        piecewise.send(packet).unwrap();
        while piecewise.pending() > 0 {
            let mut piece = vec![9; chunk];
            let count = piecewise.pull(&mut piece);
            bits.extend_from_slice(&piece[..count]);
        }
    }
    assert!(bits.iter().map(|&bit| 2.0 * f32::from(bit) - 1.0).eq(soft.iter().copied()));

    add_real_noise(&mut random, &mut soft, -2.1);
    let whole = receiver.all(&soft);
    assert!((1..30).contains(&whole.len()), "the test needs both losses and successes");
    for chunk in [1, 63, PERIOD, 5000] {
        let mut other = link("1024,512").1;
        assert_eq!(other.all_in_chunks(&soft, chunk), whole);
        assert_eq!(other.counters(), receiver.counters());
    }
}

#[test]
fn crashes_clicks_and_fades_lose_few_packets() {
    for (air, most) in [
        ("crash noise,snr=1", 2),
        ("crash,level=40,length=0.02,every=0.3 noise,snr=20", 2),
        ("clicks,every=0.0091 noise,snr=1", 2),
        ("dropout noise,snr=2", 2),
        ("cycling noise,snr=4", 5),
        ("tumble,period=5 noise,snr=20", 2),
        ("cycling crash clicks,every=0.021 noise,snr=8", 5),
    ] {
        let lost = disturbed_losses(air, 100);
        assert!(lost <= most, "{lost} of 100 lost on {air}");
    }
}

#[test]
fn a_crash_is_survived_at_any_level_and_offset() {
    let (mut transmitter, mut receiver) = link("1024,512");
    for (level, offset) in [(1e-30, 0.0), (-1e30, 0.0), (20.0, 128.0), (1.0, -1e4)] {
        let mut soft = symbols(&mut transmitter, b"crash");
        add_real_noise(&mut seeded(9), &mut soft, 1.0);
        add_real_noise(&mut seeded(10), &mut soft[500..600], -20.0);
        soft.iter_mut().for_each(|symbol| *symbol = *symbol * level + offset);
        (soft[300], soft[900]) = (f32::NAN, f32::INFINITY);
        assert_eq!(data(&receiver.all(&soft)), [b"crash"], "level {level}, offset {offset}");
    }
}

#[test]
fn a_frame_that_is_due_needs_no_sync_word() {
    let (mut transmitter, mut receiver) = link("1024,512");
    for (level, crash_db) in [(1.0, -30.0), (-1.0, -30.0), (-1.0, 100.0)] {
        let mut soft: Vec<_> =
            symbols(&mut transmitter, &[5; 100]).iter().map(|symbol| symbol * level).collect();
        soft[PERIOD..][..64].fill(0.0);
        add_real_noise(&mut seeded(11), &mut soft[PERIOD..][..64], crash_db);
        add_real_noise(&mut seeded(12), &mut soft, 3.0);
        assert_eq!(data(&receiver.all(&soft)), [[5; 100]]);
    }
}

#[test]
fn chunking_changes_nothing_on_rough_traffic_of_many_batches() {
    let mut random = seeded(13);
    for (name, len, air) in [
        ("1024,512", 160_000, "cycling crash,every=3 noise,snr=1"),
        ("600,120", 30_000, "tumble clicks noise,snr=-1"),
    ] {
        let (mut transmitter, mut receiver) = link(name);
        let mut soft = Vec::new();
        while soft.len() < len {
            soft.extend(symbols(&mut transmitter, &random_bytes(&mut random, 1 + soft.len() % 70)));
            let slip: isize = [0, 0, 0, -3, -200, 40, 900][random.random_range(0..7)];
            soft.resize(soft.len().saturating_add_signed(slip), 0.0);
        }
        let soft = disturb(air, &soft);
        let whole = receiver.all(&soft);
        assert!(
            whole.len() > 2 && receiver.counters().failed_frames > 0,
            "{:?}",
            receiver.counters()
        );
        for chunk in [1, 4097] {
            let mut other = link(name).1;
            assert!(other.all_in_chunks(&soft, chunk) == whole, "{name}, {chunk}");
            assert_eq!(other.counters(), receiver.counters());
        }
    }
}

#[test]
fn idle_frames_yield_no_packet() {
    let (mut transmitter, mut receiver) = link("1024,512");
    for _ in 0..3 {
        transmitter.send_idle().unwrap();
        assert_eq!(receiver.all(&pending_symbols(&mut transmitter)), []);
    }
    assert_eq!(data(&receiver.all(&symbols(&mut transmitter, b"awake"))), [b"awake"]);
    assert_eq!(totals(receiver.counters()), [1, 0, 4, 0]);
}

#[test]
fn constant_data_still_has_transitions() {
    for name in CODES {
        for byte in [0, 0xff] {
            let soft = symbols(&mut link(name).0, &[byte; 1000]);
            let runs = || soft.chunk_by(|a, b| a == b);
            assert!(runs().count() > soft.len() * 45 / 100, "{name}");
            assert!(runs().all(|run| run.len() <= 24), "{name}");
        }
    }
}

#[test]
fn a_flush_saves_a_cut_frame_and_drops_a_cut_packet() {
    let (mut transmitter, mut receiver) = link("1024,512");
    assert_eq!(receiver.all(&symbols(&mut transmitter, b"cut")[..PERIOD - 30]), []);
    assert_eq!(receiver.flush().unwrap().data, b"cut");
    assert_eq!(receiver.flush(), None);

    let long = symbols(&mut transmitter, &[7; 100]);
    assert_eq!(receiver.all(&long[..PERIOD]), []);
    assert_eq!(receiver.flush(), None);
    assert_eq!(totals(receiver.counters()), [1, 1, 2, 0]);
    let packets = receiver.all(&[&long[PERIOD..], &symbols(&mut transmitter, b"next")].concat());
    assert_eq!(data(&packets), [b"next"]);
    assert_eq!(packets[0].position as usize, 3 * PERIOD - 30);
}

#[test]
fn another_code_shows_as_failed_frames() {
    let mut receiver = link("1024,512").1;
    assert_eq!(receiver.all(&symbols(&mut link("1024,256").0, &[1; 70])), []);
    assert_eq!(totals(receiver.counters()), [0, 0, 0, 3]);
}

#[test]
fn noise_and_silence_leave_no_trace() {
    let mut soft = vec![0.0; 2_000_000];
    add_real_noise(&mut seeded(8), &mut soft[10_000..], 0.0);
    soft[5000..10_000].fill(0.3);
    for name in ["1024,512", "1024,512,crc=none"] {
        let mut receiver = link(name).1;
        assert_eq!(receiver.all(&soft), []);
        assert_eq!(receiver.flush(), None);
        assert_eq!(receiver.counters(), Counters::default());
    }
}

#[test]
fn a_refusal_names_its_cause_and_changes_nothing() {
    let (mut transmitter, mut receiver) = link("1024,512");
    assert!(matches!(transmitter.send(&[]), Err(Error::WrongLength(why)) if why.contains("empty")));
    assert!(
        matches!(transmitter.send(&vec![0; 65536]), Err(Error::Limit(why)) if why.contains("65535"))
    );
    assert_eq!(transmitter.pending(), 0);
    transmitter.send(b"first").unwrap();
    assert!(matches!(transmitter.send(b"second"), Err(Error::Busy(why)) if why.contains("busy")));
    assert!(transmitter.send_idle().is_err());
    assert_eq!(data(&receiver.all(&pending_symbols(&mut transmitter))), [b"first"]);

    assert!(PacketReceiver::new(&code("1024,512"), 0).is_err());
    assert!(
        matches!(PacketTransmitter::new(&code("65536,1")), Err(Error::Limit(why)) if why.contains("rate"))
    );
}
