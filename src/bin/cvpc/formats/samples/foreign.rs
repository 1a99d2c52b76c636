//! Files that are not read, by their signatures, with the way to convert each.

const AUDIO: &str = "convert it, as with `sox IN OUT.wav` or `ffmpeg -i IN OUT.wav`";
const UNPACK: &str = "unpack it first; only gzip and zstd are read directly";
const ARRAY: &str = "load it in Python, and save the samples with numpy.save";

/// The place of a signature, the signature, what it marks, and what to do.
const FOREIGN: [(usize, &[u8], &str, &str); 20] = [
    (0, b"fLaC", "FLAC audio", AUDIO),
    (0, b"OggS\0", "Ogg audio", AUDIO),
    (0, b"ID3\x03\0", "MP3 audio", AUDIO),
    (0, b"ID3\x04\0", "MP3 audio", AUDIO),
    (4, b"ftyp", "MP4 audio", AUDIO),
    (8, b"AIFF", "AIFF audio", AUDIO),
    (8, b"AIFC", "AIFF audio", AUDIO),
    (0, b".snd\0", "Sun audio", AUDIO),
    (0, b"caff\0", "Core Audio", AUDIO),
    (0, b"riff\x2e\x91", "Wave64 audio", AUDIO),
    (0, b"\xfd7zXZ\0", "compressed with xz", UNPACK),
    (4, b"1AY&SY", "compressed with bzip2", UNPACK),
    (0, b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK),
    (0, b"PK\x03\x04", "a ZIP or .npz archive", "unpack it, or save one array with numpy.save"),
    (0, b"MATLAB ", "a MATLAB file", ARRAY),
    (0, b"\x89HDF\r\n", "an HDF5 file", ARRAY),
    (0, b"BLUEEEEI", "a Midas BLUE file", "convert it to SigMF"),
    (0, b"BLUEIEEE", "a Midas BLUE file", "convert it to SigMF"),
    (0, b"ZIQ_", "SatDump's ZIQ", "record or convert it as cf32, cs16 or WAV"),
];

/// What a file that begins with `start` is, and how to convert it.
pub fn recognise(start: &[u8]) -> Option<(&'static str, &'static str)> {
    let has = |place: usize, mark| start.get(place..).is_some_and(|rest| rest.starts_with(mark));
    let known = FOREIGN.iter().find(|&&(place, mark, ..)| has(place, mark));
    // An MP3 file need not have a tag, but the header of its first frame is followed by this.
    let is_mp3 = start.starts_with(&[0xff])
        && [13, 21, 36].iter().any(|&at| has(at, b"Xing") || has(at, b"Info"));
    known.map(|&(_, _, what, remedy)| (what, remedy)).or(is_mp3.then_some(("MP3 audio", AUDIO)))
}
