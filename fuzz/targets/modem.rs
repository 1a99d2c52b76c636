//! Any headers of air format 2, among any pieces of a real burst: the receiver goes on, delivers
//! nothing that was not sent, and then still receives a good packet.
#![no_main]

#[path = "../../tests/link/modem_reference.rs"]
#[allow(dead_code)]
mod modem_reference;
#[path = "../../tests/link/reference.rs"]
#[allow(dead_code)]
mod reference;
mod steps;

use cvpc::link::{BurstOptions, Complex32, Mode, ModemReceiver, ModemTransmitter, Waveform};
use steps::{ends_stream, piece};

const PACKET: &[u8] = b"a short packet";
const MAX_STEPS: usize = 8;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [mode, steps @ ..] = input else { return };
    let mut transmitter = ModemTransmitter::new(Waveform::new(2.0)).unwrap();
    transmitter.send(PACKET, Mode::ALL[usize::from(*mode) % Mode::ALL.len()]).unwrap();
    let mut burst = vec![Complex32::ZERO; transmitter.pending()];
    transmitter.pull(&mut burst);

    let mut receiver = ModemReceiver::with_options(BurstOptions::new(2, 1)).unwrap();
    for step in steps.as_chunks::<8>().0.iter().take(MAX_STEPS) {
        let samples = match *step {
            // A marker with a valid CRC, which random samples would never be, and a pause.
            [0, first, high, low, number, pause, _, 0] => {
                let mut symbols = modem_reference::marker([first, high, low, number]);
                symbols.resize(symbols.len() + 8 * usize::from(pause), Complex32::ZERO);
                modem_reference::samples(&symbols, 2.0)
            }
            _ => piece(&burst, step),
        };
        let mut rest = &samples[..];
        while let Some(packet) = receiver.receive(&mut rest) {
            assert!(packet.data == PACKET && packet.snr_db.is_finite());
        }
        while let Some(packet) = ends_stream(step).then(|| receiver.flush()).flatten() {
            assert_eq!(packet.data, PACKET);
        }
    }

    // There is no flush before it: no header may blind the receiver to the next burst.
    let pause = [Complex32::ZERO; 4000];
    let samples = [&pause[..], &burst, &pause].concat();
    let (mut rest, mut found) = (&samples[..], false);
    while let Some(packet) = receiver.receive(&mut rest) {
        assert_eq!(packet.data, PACKET);
        found = true;
    }
    assert!(found);
    while let Some(packet) = receiver.flush() {
        assert_eq!(packet.data, PACKET);
    }
});
