//! Thinned lists against a plain statement of their rule, on the paper's soft values.

use super::*;
use crate::paper::{Algorithm, Processor};

/// The paths of a thinned list, best first, with penalties counted from the best.
fn thinned_list(code: &Code, list: usize, margin: u8, soft: &[f32]) -> Vec<Path> {
    let mut spread = vec![0.0; code.transform_length()];
    spread[code.sent_positions().end..].fill(-1e6);
    code.spread(soft, &mut spread, |value| value);
    let replay = |inputs: &[u8]| {
        let mut processor =
            Processor::new(code.family(), spread.len(), Algorithm::Efficient).unwrap();
        processor.start(&spread).unwrap();
        inputs.iter().for_each(|&bit| processor.decide(bit == 1).unwrap());
        processor
    };
    let mut lanes: Vec<Option<(Path, Processor)>> = (0..list).map(|_| None).collect();
    lanes[0] = Some(((Vec::new(), 0), replay(&[])));
    for phase in 0..spread.len() {
        let mut rivals = Vec::new();
        for ((inputs, penalty), processor) in lanes.iter_mut().flatten() {
            let value = processor.value().unwrap();
            let (better, gap) = (u8::from(value > 0.0), value.abs() as u16);
            let bit = match code.input(phase) {
                Input::Frozen => 0,
                Input::Dynamic(terms) => terms.iter().fold(0, |sum, &i| sum ^ inputs[i as usize]),
                Input::Payload | Input::Crc => better,
            };
            rivals.push(([&inputs[..], &[1 - bit]].concat(), penalty.saturating_add(gap)));
            *penalty += if bit == better { 0 } else { gap };
            inputs.push(bit);
            processor.decide(bit == 1).unwrap();
        }
        if !code.is_free(phase) {
            continue;
        }
        let limit =
            lanes.iter().flatten().map(|(path, _)| path.1).min().unwrap() + u16::from(margin);
        lanes.iter_mut().for_each(|lane| drop(lane.take_if(|(path, _)| path.1 > limit)));
        rivals.sort_by_key(|rival| rival.1);
        for rival in rivals {
            let to_beat = |lane: usize| lanes[lane].as_ref().map_or(limit + 1, |(path, _)| path.1);
            let worst = (0..list).rev().max_by_key(|&lane| to_beat(lane)).unwrap();
            if rival.1 < to_beat(worst) {
                let processor = replay(&rival.0);
                lanes[worst] = Some((rival, processor));
            }
        }
    }
    let mut paths: Vec<Path> = lanes.into_iter().flatten().map(|(path, _)| path).collect();
    paths.sort_by_key(|path| path.1);
    paths.iter().map(|(inputs, penalty)| (inputs.clone(), penalty - paths[0].1)).collect()
}

/// Checks both engines, and returns how many results of batches stood and how many were in doubt.
fn assert_rule_is_kept(code: &Code, Rung { rounding, keep, .. }: Rung, soft: &[f32]) -> [usize; 2] {
    let mut decoders =
        SETS.map(|cap| Decoder::with_cap(code, DecoderOptions::new(16), cap).unwrap());
    let Keep::Within(margin) = keep else { panic!("the list is not thinned") };
    let mut outcomes = [0; 2];
    for list in [2, 4, 8] {
        let expected: Vec<_> = soft
            .chunks(code.length())
            .map(|frame| {
                thinned_list(code, list, margin, &rounded(&mut decoders[0], rounding, frame).0)
            })
            .collect();
        for (set, decoder) in SETS.iter().zip(&mut decoders) {
            let case = || format!("{set:?}, list {list}, {}", code.to_toml());
            let rung = Rung { list, rounding, keep };
            assert!(attempt(decoder, false, rung, keep, soft) == expected, "{}", case());
            for (paths, expected) in attempt(decoder, true, rung, keep, soft).iter().zip(&expected)
            {
                assert!(paths == expected || paths.is_empty(), "{}", case());
                outcomes[usize::from(paths.is_empty())] += 1;
            }
        }
    }
    outcomes
}

#[test]
fn random_codes_keep_the_rule() {
    let random = &mut Random::seed_from_u64(9);
    let shapes = [64, 64, 64, 128, 128, 256, 50, 150].map(Shape::punctured);
    let shapes = shapes.into_iter().chain([40, 100, 129].map(Shape::shortened));
    for (family, shape) in shapes.flat_map(|s| [(Family::Cvpc, s), (Family::Arikan, s)]) {
        let code =
            std::iter::repeat_with(|| random_code(random, family, shape, Some(Crc::DEFAULT)))
                .find(|code| code.is_free(shape.sent().end - 1))
                .unwrap();
        let thinning = Rung::thinned(&code, 2).unwrap();
        let soft = without_impulses(noisy_frames(random, &code, 19, 0.7));
        assert_rule_is_kept(&code, thinning, &soft);
        // Hard decisions are full of ties.
        assert_rule_is_kept(
            &code,
            thinning,
            &soft.iter().map(|value| value.signum()).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn designed_codes_keep_the_rule() {
    let random = &mut Random::seed_from_u64(10);
    for (name, frames, sigma) in [
        ("512,384", 5, 0.55),
        ("1024,512", 5, 0.86),
        ("600,450", 5, 0.55),
        ("2048,512,family=arikan", 2, 1.3),
        ("4096,2048", 2, 0.87),
    ] {
        let code = Code::new(name).unwrap();
        let thinning = Rung::thinned(&code, 2).unwrap();
        assert_rule_is_kept(&code, thinning, &noisy_frames(random, &code, frames, sigma));
    }
}

/// These frames saturate often: without the doubt some lists would be wrong.
#[test]
fn lists_in_bytes_are_in_doubt_where_they_differ() {
    let random = &mut Random::seed_from_u64(11);
    let code = Code::new("512,40").unwrap();
    let thinning = Rung { list: 2, rounding: Rounding { mean_cost: 24 }, keep: Keep::Within(60) };
    let mut soft: Vec<f32> = (0..60)
        .flat_map(|round| noisy_frames(random, &code, 1, 0.2 + round as f32 / 70.0))
        .collect();
    // Every fourth value is large, and they all fall in the same nodes.
    soft.iter_mut().step_by(4).for_each(|value| *value = 6.0_f32.copysign(*value));
    let [certain, in_doubt] = assert_rule_is_kept(&code, thinning, &soft);
    if cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        assert!(certain >= 20 && in_doubt >= 20, "{certain} certain, {in_doubt} in doubt");
    }
}

/// Which lanes a frame gets depends on how many others fail.
#[test]
fn widening_gives_one_result_for_every_batch() {
    let random = &mut Random::seed_from_u64(12);
    let code = Code::new("256,112").unwrap();
    let soft = noisy_frames(random, &code, 600, 0.95);
    let decode = |cap, frames: usize| {
        let mut decoder = Decoder::with_cap(&code, DecoderOptions::new(32), cap).unwrap();
        let (mut payload, mut reports) = (vec![0; 600 * 112], vec![Report::default(); 600]);
        let outputs = payload.chunks_mut(frames * 112).zip(reports.chunks_mut(frames));
        for (soft, (payload, reports)) in soft.chunks(frames * 256).zip(outputs) {
            decoder.decode(soft, payload, Some(reports)).unwrap();
        }
        (payload, reports)
    };
    let expected = decode(InstructionSet::Portable, 1);
    for list in [1, 2, 4, 8, 32] {
        assert!(expected.1.iter().filter(|report| report.list_size == list).count() >= 20);
    }
    for (cap, frames) in SETS.into_iter().flat_map(|cap| [(cap, 1), (cap, 50), (cap, 600)]) {
        assert!(decode(cap, frames) == expected, "{cap:?}, {frames} frames a call");
    }
}
