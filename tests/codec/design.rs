use cvpc::sim::{Channel, Experiment, ranking_table};
use cvpc::{Error, Family};

use super::*;

#[test]
fn the_generator_reproduces_the_short_tables() {
    for (family, table) in [
        (Family::Cvpc, include_bytes!("../../src/code/tables/cvpc.bin")),
        (Family::Arikan, include_bytes!("../../src/code/tables/arikan.bin")),
    ] {
        let ranking =
            [4, 8, 16, 32].into_iter().flat_map(|length| ranking_table(family, length).unwrap());
        let bytes: Vec<u8> = ranking.flat_map(|input| (input as u16).to_le_bytes()).collect();
        assert_eq!(bytes, table[..120], "{family}");
    }
}

#[test]
fn a_design_beats_a_poor_code_on_other_noise() {
    let frozen: Vec<u32> = (0..32).collect();
    let poor = Code::from_toml(&format!(
        "format = 1\nfamily = 'cvpc'\nn = 64\ncrc = 'none'\nfrozen = {frozen:?}"
    ))
    .unwrap();
    for (channel, level) in [
        (Channel::Awgn, 3.0),
        (Channel::Rayleigh, 6.0),
        (Channel::Bsc, 0.04),
        (Channel::Erasure, 0.3),
    ] {
        let mut experiment = Experiment::new(&poor, channel.at(level, 0.5).unwrap(), 4);
        let design = experiment.design(300, 100_000, |_| {}).unwrap();
        assert_eq!((design.code.length(), design.code.payload_bits()), (64, 32));

        experiment.seed = 99;
        let before = experiment.run(u64::MAX, 4000).unwrap().frame_errors;
        experiment.code = design.code;
        let after = experiment.run(u64::MAX, 4000).unwrap().frame_errors;
        assert!(2 * after < before, "{channel}: {after} against {before}");
    }
}

#[test]
fn a_channel_without_errors_is_refused() {
    let code = Code::new("64,32").unwrap();
    let outcome =
        Experiment::new(&code, Channel::Awgn.at(20.0, 0.5).unwrap(), 4).design(100, 1000, |_| {});
    assert!(matches!(outcome, Err(Error::InvalidArgument(message)) if message.contains("too few")));
}
