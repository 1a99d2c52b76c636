//! Between a packet and the bits that its burst's data symbols carry: codes fitted to the packet,
//! interleaving and whitening.

use std::ops::RangeInclusive;

use super::layout::{CHECK_BITS, Layout};
use crate::error::{Result, try_vec, try_with_capacity};
use crate::link::frame::{bits_of, flipped, whitening};
use crate::link::header::{PACKET_CHECK_BYTES, packet_check};
use crate::{Decoder, DecoderOptions, Encoder, MAX_LIST_SIZE, Report, Verdict};

/// The transforms that codewords are made with have 2 to these powers of bits.
const POWERS: RangeInclusive<u32> = 8..=15;
const LONGEST: usize = 1 << *POWERS.end();
const WHITENING_PERIOD: usize = (1 << 17) - 1;
/// A list beyond the default is cut to this many paths times bits, which bounds the memory.
const MOST_PATH_BITS: usize = 1 << 18;
pub const DEFAULT_LIST_SIZE: usize = 32;

/// One of something for each transform.
fn for_each_transform<T>(make: impl Fn(usize) -> Result<T>) -> Result<Vec<T>> {
    let mut all = try_with_capacity(POWERS.count())?;
    for power in POWERS {
        all.push(make(1 << power)?);
    }
    Ok(all)
}

fn transform_of(layout: &Layout) -> usize {
    (layout.codeword_bits.next_power_of_two().ilog2() - POWERS.start()) as usize
}

/// Where each code bit is sent, and what whitens it there.
struct Interleaver {
    /// A codeword's bits in the order in which they are sent.
    order: Vec<u16>,
    whitening: Vec<u8>,
}

impl Interleaver {
    fn fit(&mut self, length: usize) {
        if self.order.len() == length {
            return;
        }
        let size = length.next_power_of_two() as u32;
        let mix = |x: u32| {
            let x = (x * 0x9e37 + 0x79b9) & (size - 1);
            x ^ x >> (size.ilog2() / 2)
        };
        let shuffled = (0..size).map(|x| mix(mix(mix(x))) as u16);
        self.order.clear();
        self.order.extend(shuffled.filter(|&bit| usize::from(bit) < length));
    }

    /// For each bit of `codeword`: its index, its place among all the burst's, and its whitening.
    fn places(&self, layout: &Layout, codeword: usize) -> impl Iterator<Item = (usize, usize, u8)> {
        let count = layout.codewords as u32;
        self.order.iter().zip(0..).map(move |(&bit, round)| {
            // The turns change from round to round, so that no regular pulse hits one codeword only.
            let place = (round * count + (codeword as u32 + u32::from(bit)) % count) as usize;
            (bit.into(), place, self.white(place))
        })
    }

    fn white(&self, index: usize) -> u8 {
        self.whitening[index % WHITENING_PERIOD]
    }
}

pub struct PacketEncoder {
    interleaver: Interleaver,
    encoders: Vec<Encoder>,
    /// The payloads of all codewords.
    message: Vec<u8>,
    payload: Vec<u8>,
    codeword: Vec<u8>,
    bits: Vec<u8>,
}

impl PacketEncoder {
    pub fn new() -> Result<Self> {
        let (largest, crc) = (Layout::largest(), CHECK_BITS.to_string().parse()?);
        let (order, whitening) = (try_with_capacity(LONGEST)?, whitening(WHITENING_PERIOD)?);
        Ok(Self {
            interleaver: Interleaver { order, whitening },
            encoders: for_each_transform(|length| Encoder::refittable(length, crc))?,
            message: try_vec(0, largest.packet_bytes + PACKET_CHECK_BYTES + largest.codewords)?,
            payload: try_vec(0, LONGEST)?,
            codeword: try_vec(0, LONGEST)?,
            bits: try_with_capacity(largest.padded_bits())?,
        })
    }

    pub fn encode(&mut self, layout: &Layout, packet: &[u8]) {
        let (data, rest) = self.message.split_at_mut(packet.len());
        data.copy_from_slice(packet);
        rest.fill(0);
        if layout.codewords > 1 {
            rest[..PACKET_CHECK_BYTES].copy_from_slice(&packet_check(packet));
        }
        self.encode_message(layout);
    }

    /// The whitened bits of the data symbols that were last encoded.
    pub fn bits(&self) -> &[u8] {
        &self.bits
    }

    /// The bit of the pilot at this symbol of a burst.
    pub fn pilot(&self, symbol: usize) -> u8 {
        self.interleaver.white(symbol)
    }

    fn encode_message(&mut self, layout: &Layout) {
        let Layout { codeword_bytes, codeword_bits, .. } = *layout;
        let encoder = &mut self.encoders[transform_of(layout)];
        encoder.refit(codeword_bits, 8 * codeword_bytes);
        self.interleaver.fit(codeword_bits);
        self.bits.clear();
        self.bits.resize(layout.code_bits(), 0);
        let padding = layout.code_bits()..layout.padded_bits();
        self.bits.extend(padding.map(|place| self.interleaver.white(place)));
        let (payload, codeword) =
            (&mut self.payload[..8 * codeword_bytes], &mut self.codeword[..codeword_bits]);
        for (index, bytes) in self.message.chunks(codeword_bytes).take(layout.codewords).enumerate()
        {
            for (bits, &byte) in payload.as_chunks_mut().0.iter_mut().zip(bytes) {
                *bits = bits_of::<8>(byte.into());
            }
            encoder.encode(payload, codeword).expect("the buffers fit the code");
            for (bit, place, white) in self.interleaver.places(layout, index) {
                self.bits[place] = codeword[bit] ^ white;
            }
        }
    }
}

pub struct PacketDecoder {
    /// Holds the message, and encodes it again to help the demodulator.
    encoder: PacketEncoder,
    decoders: Vec<Decoder>,
    soft: Vec<f32>,
    /// For each codeword, the bits corrected in it if it has passed its check.
    passed: Vec<Option<usize>>,
}

impl PacketDecoder {
    pub fn new(list_size: usize) -> Result<Self> {
        let crc = CHECK_BITS.to_string().parse()?;
        // A list past the limit is refused as it is anywhere else.
        let most = |length: usize| match list_size {
            ..=MAX_LIST_SIZE => DEFAULT_LIST_SIZE.max(MOST_PATH_BITS / length),
            _ => list_size,
        };
        let decoder = |length: usize| {
            let list_size = list_size.min(most(length));
            Decoder::refittable(length, crc, DecoderOptions::new(list_size))
        };
        Ok(Self {
            encoder: PacketEncoder::new()?,
            decoders: for_each_transform(decoder)?,
            soft: try_vec(0.0, LONGEST)?,
            passed: try_with_capacity(Layout::largest().codewords)?,
        })
    }

    /// Forgets the last packet's codewords.
    pub fn start(&mut self, layout: &Layout) {
        self.passed.clear();
        self.passed.resize(layout.codewords, None);
    }

    /// Decodes the codewords that have not passed yet, from the soft values of the data symbols'
    /// bits. Returns whether the packet is whole.
    pub fn decode(&mut self, layout: &Layout, soft: &[f32]) -> bool {
        let Layout { codeword_bytes, codeword_bits, packet_bytes, .. } = *layout;
        let PacketEncoder { interleaver, message, .. } = &mut self.encoder;
        let decoder = &mut self.decoders[transform_of(layout)];
        decoder.refit(codeword_bits, 8 * codeword_bytes);
        interleaver.fit(codeword_bits);
        let codewords = self.passed.iter_mut().zip(message.chunks_mut(codeword_bytes)).enumerate();
        for (index, (passed, bytes)) in codewords.filter(|(_, (passed, _))| passed.is_none()) {
            for (bit, place, white) in interleaver.places(layout, index) {
                self.soft[bit] = flipped(soft[place], white);
            }
            let mut reports = [Report::default()];
            let decoded =
                decoder.decode_packed(&self.soft[..codeword_bits], bytes, Some(&mut reports));
            decoded.expect("the buffers fit the code");
            *passed = (reports[0].verdict == Verdict::Passed).then_some(reports[0].corrected);
        }
        let (packet, rest) = message.split_at(packet_bytes);
        self.passed.iter().all(Option::is_some)
            && (layout.codewords == 1 || rest.starts_with(&packet_check(packet)))
    }

    /// How many codewords have passed their checks.
    pub fn passed(&self) -> usize {
        self.passed.iter().flatten().count()
    }

    /// The bits corrected in them.
    pub fn corrected(&self) -> usize {
        self.passed.iter().flatten().sum()
    }

    pub fn packet(&self, layout: &Layout) -> &[u8] {
        &self.encoder.message[..layout.packet_bytes]
    }

    pub fn pilot(&self, symbol: usize) -> u8 {
        self.encoder.pilot(symbol)
    }

    /// Works out [`Self::guess`] from the last [`Self::decode`], and returns all its bits.
    pub fn prepare_guess(&mut self, layout: &Layout) -> &[u8] {
        self.encoder.encode_message(layout);
        self.encoder.bits()
    }

    /// The likeliest bit at a place, and whether its codeword passed.
    pub fn guess(&self, layout: &Layout, place: usize) -> (u8, bool) {
        let count = layout.codewords;
        let bit = self.encoder.interleaver.order.get(place / count);
        let codeword = |&bit: &u16| (place + count - usize::from(bit) % count) % count;
        (self.encoder.bits[place], bit.is_none_or(|bit| self.passed[codeword(bit)].is_some()))
    }
}
