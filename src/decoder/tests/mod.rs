//! The vector decoder against the paper's, on every instruction set, given the same rounded input.

mod thinning;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::vector::{Engine, Rounding};
use super::*;
use crate::code::shape::Shape;
use crate::code::{Constraint, Encoder, Family};
use crate::paper;

const SETS: [InstructionSet; 6] = {
    use InstructionSet::*;
    [Baseline, Portable, Neon, Avx2, Avx512, Emulated512]
};

/// Any pattern of inputs, including those that no sensible design has.
fn random_code(random: &mut Random, family: Family, shape: Shape, crc: Option<Crc>) -> Code {
    loop {
        let frozen_share = [0.0, 0.2, 0.5, 0.9][random.random_range(0..4)];
        let (mut frozen, mut constraints) = (Vec::new(), Vec::new());
        for index in shape.sent().map(|index| index as u32) {
            if random.random_bool(frozen_share) {
                frozen.push(index);
            } else if random.random_bool(0.2) {
                let reach = if random.random() { index } else { index.min(6) };
                let sum_of = (index - reach..index).filter(|_| random.random()).collect();
                constraints.push(Constraint { index, sum_of });
            }
        }
        let crc = crc.unwrap_or_else(|| {
            if random.random_bool(0.3) { "8".parse().unwrap() } else { Crc::NONE }
        });
        if let Ok(code) = Code::from_parts(family, shape, crc, &frozen, constraints) {
            return code;
        }
    }
}

fn noisy_frames(random: &mut Random, code: &Code, frames: usize, sigma: f32) -> Vec<f32> {
    let payload: Vec<u8> =
        (0..frames * code.payload_bits()).map(|_| random.random_range(0..2)).collect();
    let mut codeword = vec![0; frames * code.length()];
    Encoder::new(code).unwrap().encode(&payload, &mut codeword).unwrap();
    let mut noisy =
        |&bit: &u8| 2.0 * f32::from(bit) - 1.0 + sigma * random.sample::<f32, _>(StandardNormal);
    codeword.iter().map(&mut noisy).collect()
}

/// The frame as the vector decoder sees it, and the scale.
fn rounded(decoder: &mut Decoder, rounding: Rounding, frame: &[f32]) -> (Vec<f32>, f32) {
    let Ladder { reader, engines, .. } = &mut decoder.0;
    let scale = reader.load(&mut *engines.single, 0, rounding, frame).scale;
    (
        frame
            .iter()
            .map(|value| (value.abs() * scale + 0.5).floor().max(1.0).copysign(*value))
            .collect(),
        scale,
    )
}

/// The inputs and the penalty, counted from the best path's.
type Path = (Vec<u8>, u16);

/// Each frame's paths from one engine, best first. There are none where it is in doubt.
fn attempt(
    decoder: &mut Decoder,
    is_batched: bool,
    rung: Rung,
    keep: Keep,
    soft: &[f32],
) -> Vec<Vec<Path>> {
    let Ladder { reader, engines, .. } = &mut decoder.0;
    let engine: &mut dyn Engine = match &mut engines.batch {
        Some(batch) if is_batched => &mut **batch,
        _ => &mut *engines.single,
    };
    let (length, inputs) = (reader.code.length(), reader.code.transform_length());
    let (places, mut results, mut ranking) = (engine.places(rung.list, keep), vec![], vec![]);
    for batch in soft.chunks((places * length).max(1)).take_while(|_| places > 0) {
        for (place, frame) in batch.chunks(length).enumerate() {
            reader.load(engine, place, rung.rounding, frame);
        }
        engine.decode(rung.list, keep);
        for place in 0..batch.len() / length {
            engine.rank(place, &mut ranking);
            let path = |&(penalty, lane): &(u16, u16)| {
                let (mut words, mut inputs) = (vec![0; bits::words_for(inputs)], vec![0; inputs]);
                engine.inputs(lane, &mut words);
                bits::unpack(&words, &mut inputs);
                (inputs, penalty - ranking[0].0)
            };
            results.push(ranking.iter().map(path).collect());
        }
    }
    results
}

fn assert_same_as_paper(code: &Code, list: usize, soft: &[f32]) {
    let (length, bits) = (code.length(), code.payload_bits());
    let options = DecoderOptions::new(list).fixed_list(true);
    let mut decoders = SETS.map(|cap| Decoder::with_cap(code, options, cap).unwrap());
    let mut reference = paper::Decoder::new(code, list).unwrap();

    let rounding = Rung::whole(code, list).rounding;
    let mut expected = vec![0; soft.len() / length * bits];
    for (frame, payload) in soft.chunks(length).zip(expected.chunks_mut(bits)) {
        reference.decode(&rounded(&mut decoders[0], rounding, frame).0, payload).unwrap();
    }
    let (first_frame, scale) = rounded(&mut decoders[0], rounding, &soft[..length]);
    let paths = reference.decode_list(&first_frame).unwrap();

    let mut first_reports = None;
    for (set, decoder) in SETS.iter().zip(&mut decoders) {
        let case = || format!("{set:?}, list {list}, {}", code.to_toml());
        let mut payload = vec![9; expected.len()];
        let mut reports = vec![Report::default(); soft.len() / length];
        decoder.decode(soft, &mut payload, Some(&mut reports)).unwrap();
        assert!(payload == expected, "{}", case());
        assert_eq!(first_reports.get_or_insert_with(|| reports.clone()), &reports, "{}", case());
        // A lone frame meets another engine, and other pilots.
        payload.fill(9);
        for ((frame, payload), report) in
            soft.chunks(length).zip(payload.chunks_mut(bits)).zip(&reports)
        {
            let mut alone = [Report::default()];
            decoder.decode(frame, payload, Some(&mut alone)).unwrap();
            assert_eq!(&alone[0], report, "{}", case());
        }
        assert!(payload == expected, "{}", case());

        let (mut payloads, mut candidates) =
            (vec![9; list * bits], vec![Candidate::default(); list]);
        assert_eq!(
            decoder.decode_list(&soft[..length], &mut payloads, &mut candidates),
            Ok(paths.len())
        );
        for ((path, payload), candidate) in paths.iter().zip(payloads.chunks(bits)).zip(candidates)
        {
            assert!(path.payload == payload, "{}", case());
            assert_eq!(
                candidate.penalty,
                (path.penalty - paths[0].penalty) as f32 / scale,
                "{}",
                case()
            );
        }
    }
}

/// Clips the rare value that would count as an impulse in a very short frame.
fn without_impulses(soft: Vec<f32>) -> Vec<f32> {
    soft.into_iter().map(|value| value.abs().clamp(0.3, 3.0).copysign(value)).collect()
}

#[test]
fn random_codes_of_every_short_length() {
    let random = &mut Random::seed_from_u64(1);
    for family in [Family::Cvpc, Family::Arikan] {
        for length in (2..=9).map(|layers| 1 << layers) {
            for list in [1, 2, 3, 4, 5, 8, 11, 16, 17, 32, 33, 70] {
                let code = random_code(random, family, Shape::punctured(length), None);
                let soft = without_impulses(noisy_frames(random, &code, 1 + 34 / list, 0.6));
                assert_same_as_paper(&code, list, &soft);
                // Hard decisions are full of ties.
                assert_same_as_paper(
                    &code,
                    list,
                    &soft.iter().map(|value| value.signum()).collect::<Vec<_>>(),
                );
            }
        }
    }
}

#[test]
fn punctured_shortened_and_interleaved_codes() {
    let random = &mut Random::seed_from_u64(9);
    for family in [Family::Cvpc, Family::Arikan] {
        for length in [5, 7, 12, 31, 33, 48, 65, 100, 255, 300] {
            for shape in [Shape::punctured(length), Shape::shortened(length)] {
                for list in [1, 3, 8, 33] {
                    let shape = shape.interleaved(random.random());
                    let code = random_code(random, family, shape, None);
                    let soft = without_impulses(noisy_frames(random, &code, 1 + 34 / list, 0.6));
                    assert_same_as_paper(&code, list, &soft);
                }
            }
        }
    }
    for (name, list, sigma) in [("5000,3500", 4, 0.7), ("5000,1000,crc=none", 3, 1.5)] {
        let code = Code::new(name).unwrap();
        assert_same_as_paper(&code, list, &noisy_frames(random, &code, 2, sigma));
    }
}

/// A list that holds every codeword ranks them as a search through them all does.
#[test]
fn codes_of_any_length_match_exhaustive_search() {
    let random = &mut Random::seed_from_u64(10);
    let shapes = (4..=70).flat_map(|length| [Shape::punctured(length), Shape::shortened(length)]);
    for (shape, family) in shapes.flat_map(|s| [(s, Family::Cvpc), (s, Family::Arikan)]) {
        let mut frozen: Vec<u32> = shape.sent().map(|index| index as u32).collect();
        for _ in 0..4 {
            frozen.swap_remove(random.random_range(0..frozen.len()));
        }
        let shape = shape.interleaved(random.random());
        let code = Code::from_parts(family, shape, Crc::NONE, &frozen, Vec::new()).unwrap();
        let payloads: Vec<u8> = (0..64).map(|bit| (bit / 4) >> (bit % 4) & 1).collect();
        let mut codewords = vec![0; 16 * shape.length];
        Encoder::new(&code).unwrap().encode(&payloads, &mut codewords).unwrap();
        let soft = without_impulses(noisy_frames(random, &code, 1, 1.5));

        for cap in SETS {
            let mut decoder = Decoder::with_cap(&code, DecoderOptions::new(16), cap).unwrap();
            let (levels, scale) = rounded(&mut decoder, Rung::whole(&code, 16).rounding, &soft);
            let contradicted = |payload: &[u8]| {
                let word = payloads.chunks(4).position(|other| other == payload).unwrap();
                let bits = levels.iter().zip(&codewords[word * shape.length..]);
                bits.filter(|&(&level, &bit)| (level > 0.0) != (bit == 1)).map(|(l, _)| l.abs())
            };
            let penalty = |payload: &[u8]| contradicted(payload).sum::<f32>();
            let least = payloads.chunks(4).map(penalty).fold(f32::MAX, f32::min);

            let (mut best, mut report) = ([9; 4], [Report::default()]);
            decoder.decode(&soft, &mut best, Some(&mut report)).unwrap();
            let expected = (least, contradicted(&best).count());
            assert_eq!((penalty(&best), report[0].corrected), expected, "{cap:?}, {shape:?}");
            let (mut list, mut paths) = ([9; 64], [Candidate::default(); 16]);
            assert_eq!(decoder.decode_list(&soft, &mut list, &mut paths), Ok(16));
            for (payload, path) in list.chunks(4).zip(paths) {
                assert_eq!(path.penalty, (penalty(payload) - least) / scale, "{cap:?}, {shape:?}");
            }
        }
    }
}

#[test]
fn the_longest_list() {
    let random = &mut Random::seed_from_u64(2);
    let code = Code::new("128,48").unwrap();
    assert_same_as_paper(&code, MAX_LIST_SIZE, &noisy_frames(random, &code, 2, 1.2));
}

/// Enough frames for pilots to be overruled, and for the list to lose a pilot's path.
#[test]
fn ending_early_changes_no_result() {
    let random = &mut Random::seed_from_u64(3);
    for name in ["128,64,crc=none", "128,56,crc=8", "128,64,crc=none,family=arikan"] {
        let code = Code::new(name).unwrap();
        let mut soft = noisy_frames(random, &code, 500, 0.5);
        soft.extend(noisy_frames(random, &code, 200, 0.85));
        assert_same_as_paper(&code, 4, &soft);
        assert_same_as_paper(
            &code,
            2,
            &soft.iter().map(|value| value.signum()).collect::<Vec<_>>(),
        );
    }
}

/// Rebasing takes another amount off the penalties in each block. No path ends early in `decode_list`.
#[test]
fn the_pilot_of_a_long_code_changes_no_result() {
    let random = &mut Random::seed_from_u64(8);
    for name in ["8192,4096", "8192,4096,crc=none"] {
        let code = Code::new(name).unwrap();
        let soft = [(200, 0.7), (60, 0.86)]
            .map(|(frames, sigma)| noisy_frames(random, &code, frames, sigma))
            .concat();
        let mut decoder =
            Decoder::with_options(&code, DecoderOptions::new(2).fixed_list(true)).unwrap();
        let mut payloads = vec![0; 260 * 4096];
        decoder.decode(&soft, &mut payloads, None).unwrap();
        for (frame, payload) in soft.chunks(8192).zip(payloads.chunks(4096)) {
            let (mut list, mut paths) = ([0; 2 * 4096], [Candidate::default(); 2]);
            decoder.decode_list(frame, &mut list, &mut paths).unwrap();
            let best = paths.iter().position(|path| path.verdict == Verdict::Passed).unwrap_or(0);
            assert!(payload == &list[best * 4096..][..4096], "{name}");
        }
    }
}

/// Hard decisions are full of ties, which the lanes of the paths decide.
#[test]
fn a_list_of_rivals_is_the_whole_list_as_far_as_it_goes() {
    let random = &mut Random::seed_from_u64(13);
    let code = Code::new("128,56,crc=8").unwrap();
    let (mut decoder, mut outcomes) = (Decoder::new(&code, 8).unwrap(), [0; 2]);
    let mut soft = noisy_frames(random, &code, 1000, 0.95);
    soft.iter_mut().for_each(|value| *value = (2.0 * *value).ceil() - 0.5);
    for (frame, list) in soft.chunks(128).zip([2, 4, 8].into_iter().cycle()) {
        let rung = Rung::whole(&code, list);
        let whole = attempt(&mut decoder, false, rung, Keep::All, frame).remove(0);
        let mut inputs = [0; 2];
        bits::pack(&whole[0].0, &mut inputs);
        let mut codeword = inputs;
        code.family().transform_words(&mut codeword);
        let keep = Keep::RivalsOf { inputs: &inputs, codeword: &codeword };
        let rivals = attempt(&mut decoder, false, rung, keep, frame).remove(0);
        assert!(whole.starts_with(&rivals));
        outcomes[0] += usize::from(rivals.is_empty());
        outcomes[1] += usize::from(rivals.len() == 1);
    }
    assert!(outcomes[0] >= 5 && outcomes[1] >= 500, "in doubt and cut short: {outcomes:?}");
}

/// Rebasing can take more off the penalties than the word has.
#[test]
fn a_list_that_has_lost_the_word_has_no_rivals_of_it() {
    let (random, code) = (&mut Random::seed_from_u64(15), Code::new("8192,4096").unwrap());
    let (mut decoder, rung, mut lost) = (Decoder::new(&code, 2).unwrap(), Rung::whole(&code, 2), 0);
    for _ in 0..100 {
        let clean = noisy_frames(random, &code, 1, 0.0);
        let mut inputs = [0; 128];
        bits::pack(&attempt(&mut decoder, false, rung, Keep::All, &clean)[0][0].0, &mut inputs);
        let mut codeword = inputs;
        code.family().transform_words(&mut codeword);
        let mut noisy = |value: &f32| value + 0.92 * random.sample::<f32, _>(StandardNormal);
        let frame: Vec<f32> = clean.iter().map(&mut noisy).collect();

        let whole = attempt(&mut decoder, false, rung, Keep::All, &frame).remove(0);
        let keep = Keep::RivalsOf { inputs: &inputs, codeword: &codeword };
        let rivals = attempt(&mut decoder, false, rung, keep, &frame).remove(0);
        assert!(whole.starts_with(&rivals));
        lost += usize::from(rivals.is_empty());
    }
    assert!(lost >= 20, "{lost} lost");
}

#[test]
fn refitting_gives_the_named_codes_decoder() {
    let random = &mut Random::seed_from_u64(14);
    for transform in [64, 1024, 8192] {
        let options = DecoderOptions::new(32);
        let mut decoder = Decoder::refittable(transform, "32".parse().unwrap(), options).unwrap();
        let lengths = [transform / 2 + 9, transform, transform * 5 / 8 + 3, transform - 1];
        for (length, share) in lengths.into_iter().flat_map(|n| [1, 3, 2].map(|share| (n, share))) {
            let bits = (length - 32) * share / 4;
            let code = Code::new(&format!("{length},{bits},crc=32")).unwrap();
            let soft = [0.5, 0.85].map(|sigma| noisy_frames(random, &code, 1, sigma)).concat();
            decoder.refit(length, bits);
            let [refitted, named] =
                [&mut decoder, &mut Decoder::new(&code, 32).unwrap()].map(|decoder| {
                    let (mut payload, mut reports) = (vec![9; 2 * bits], [Report::default(); 2]);
                    decoder.decode(&soft, &mut payload, Some(&mut reports)).unwrap();
                    (payload, reports)
                });
            assert!(refitted == named, "{length},{bits}");
        }
    }
}

#[cfg(feature = "sim")]
#[test]
fn phase_values_are_the_papers() {
    let random = &mut Random::seed_from_u64(15);
    for family in [Family::Cvpc, Family::Arikan] {
        for length in [4, 8, 16, 256, 8192] {
            let code =
                Code::from_parts(family, Shape::punctured(length), Crc::NONE, &[], vec![]).unwrap();
            let (mut decoder, mut values) = (Decoder::new(&code, 1).unwrap(), vec![0; length]);
            // The all-zero word, weak enough for the last values to fit in 16 bits.
            let soft = (0..length).map(|_| random.sample::<f32, _>(StandardNormal) - 0.1).collect();
            let soft = rounded(&mut decoder, Rounding::fine(length), &without_impulses(soft)).0;
            decoder.0.engines.single.phase_values(&mut values);
            let mut processor =
                paper::Processor::new(family, length, paper::Algorithm::Efficient).unwrap();
            processor.start(&soft).unwrap();
            for (phase, &value) in values.iter().enumerate() {
                assert_eq!(
                    f64::from(-value),
                    processor.value().unwrap(),
                    "{family} {length} {phase}"
                );
                processor.decide(false).unwrap();
            }
        }
    }
}

#[test]
fn memory_stays_within_its_bound() {
    for name in ["1024,512", "2048,1024", "4096,2048", "4096,2048,family=arikan", "16384,8192"] {
        let code = Code::new(name).unwrap();
        for (cap, list) in
            SETS.into_iter().flat_map(|cap| [1, 3, 16, 32, 64, 100].map(|list| (cap, list)))
        {
            let decoder = Decoder::with_cap(&code, DecoderOptions::new(list), cap).unwrap();
            let batch = decoder.0.engines.batch.as_ref();
            let lanes = batch.map_or(1, |batch| batch.places(1, Keep::All));
            let (bytes, bound) =
                (decoder.memory_bytes(), 16 * code.length() * list.max(lanes) + (1 << 20));
            assert!(bytes <= bound, "{name}, list {list}, {cap:?}: {bytes} > {bound}");
        }
    }
}

/// From frames that never saturate to frames that all do.
#[test]
fn bytes_change_no_result() {
    let random = &mut Random::seed_from_u64(6);
    for name in
        ["64,8,crc=none", "512,256,crc=none", "1024,200", "2048,1024,family=arikan", "4096,2048"]
    {
        let code = Code::new(name).unwrap();
        let soft = [0.3, 0.9, 1.3, 100.0].map(|sigma| noisy_frames(random, &code, 32, sigma));
        assert_same_as_paper(&code, 1, &soft.concat());
    }
}

/// These frames saturate often: without the doubt some would be wrong.
#[test]
fn bytes_are_in_doubt_where_they_differ() {
    let random = &mut Random::seed_from_u64(7);
    let code = Code::new("1024,100,crc=none").unwrap();
    let mut decoder = Decoder::new(&code, 1).unwrap();
    let (rung, mut certain) = (Rung::whole(&code, 1), 0);
    for round in 0..400 {
        // Every fourth value is large, and they all fall in the same nodes.
        let mut frame = noisy_frames(random, &code, 1, 0.2 + round as f32 / 500.0);
        frame.iter_mut().step_by(4).for_each(|value| *value = 6.0_f32.copysign(*value));
        let [exact, bytes] = [false, true]
            .map(|is_batched| attempt(&mut decoder, is_batched, rung, rung.keep, &frame));
        assert!(exact == bytes || bytes[0].is_empty(), "round {round}");
        certain += usize::from(exact == bytes);
    }
    assert!((20..=380).contains(&certain), "{certain} certain");
}

/// Their penalties pass 65535, at a low rate and on pure noise.
#[test]
fn long_codes_do_not_saturate() {
    let random = &mut Random::seed_from_u64(4);
    for (name, list, sigma) in [
        ("4096,256", 2, 100.0),
        ("8192,4096,crc=none", 3, 0.9),
        ("16384,2048,family=arikan", 2, 100.0),
        ("16384,12000", 9, 0.7),
        ("65536,4096,crc=none", 2, 3.0),
        ("65536,8192", 1, 100.0),
    ] {
        let code = Code::new(name).unwrap();
        assert_same_as_paper(&code, list, &noisy_frames(random, &code, 2, sigma));
    }
}

/// Pure noise keeps distant relatives alive, and the lists grow into taking turns within a frame.
#[test]
fn paths_that_share_the_deep_layers_lose_nothing() {
    let random = &mut Random::seed_from_u64(41);
    for (name, list) in [("8192,1500", 20), ("4096,2048,family=arikan", 33), ("32768,9000", 5)] {
        let code = Code::new(name).unwrap();
        assert_same_as_paper(&code, list, &noisy_frames(random, &code, 1, 100.0));
    }
}

#[test]
fn instruction_sets_agree_on_hostile_values() {
    let random = &mut Random::seed_from_u64(5);
    let hostile = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e30, 1e-45, 0.0, -0.0];
    for name in ["8,4,crc=none", "64,20", "1024,512", "8192,2048,crc=none"] {
        let code = Code::new(name).unwrap();
        let mut soft = noisy_frames(random, &code, 72, 0.7);
        for (index, frame) in soft.chunks_mut(code.length()).enumerate() {
            for _ in 0..1 << (index % 12) {
                frame[random.random_range(0..code.length())] =
                    hostile[random.random_range(0..hostile.len())];
            }
        }
        let results = SETS.map(|cap| {
            let (mut payload, mut reports) =
                (vec![0; 72 * code.payload_bits()], [Report::default(); 72]);
            let mut decoder = Decoder::with_cap(&code, DecoderOptions::new(11), cap).unwrap();
            decoder.decode(&soft, &mut payload, Some(&mut reports)).unwrap();
            (payload, reports)
        });
        assert!(results.iter().all(|result| *result == results[0]), "{name}");
    }
}
