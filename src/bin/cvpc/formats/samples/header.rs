//! Working out what an input is.

use std::path::Path;

use anyhow::{Result, bail};

use super::{Format, foreign, gnuradio, npy, sdriq, sigmf, wav};
use crate::formats::{compression, files};

/// What an input turns out to be: one of the formats, or a recorder's that is only ever read.
#[derive(Clone, Copy, PartialEq)]
pub enum Header {
    Format(Format),
    Sdriq,
    GnuRadio,
}

impl Header {
    /// The one whose signature is at the `start`.
    pub fn of(start: &[u8]) -> Option<Self> {
        let signatures = [
            (wav::has_signature(start), Self::Format(Format::Wav)),
            (npy::has_signature(start), Self::Format(Format::Npy)),
            (sigmf::is_archive(start), Self::Format(Format::Sigmf)),
            (sdriq::has_signature(start), Self::Sdriq),
            (gnuradio::has_signature(start), Self::GnuRadio),
        ];
        signatures.into_iter().find_map(|(found, header)| found.then_some(header))
    }

    pub fn name(self) -> String {
        match self {
            Self::Format(format) => format.to_string(),
            Self::Sdriq => "SDRangel's sdriq".into(),
            Self::GnuRadio => "GNU Radio's File Meta Sink".into(),
        }
    }

    /// The option decides, then the signature, then the extension.
    pub fn choose(
        start: &[u8],
        path: &Path,
        given: Option<Format>,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let (signed, foreign) = (Self::of(start), foreign::recognise(start));
        Ok(match (given, signed, foreign) {
            // Its headers lie among the samples, whatever their type.
            (_, Some(Self::GnuRadio), _) => signed,
            (Some(format), ..) => {
                let seen = signed.map(Self::name).or(foreign.map(|(what, _)| what.into()));
                if let Some(seen) = seen.filter(|_| format.headerless().is_some()) {
                    notes.push(format!(
                        "by its header the input is {seen}, but it is read as {format}"
                    ));
                }
                Some(Self::Format(format))
            }
            (None, Some(_), _) => signed,
            (None, None, Some((what, remedy))) if Format::of_path(path) != Some(Format::Text) => {
                bail!("it is {what}; {remedy}")
            }
            _ if files::has_extension(&compression::plain_name(path), &["sdriq"]) => {
                Some(Self::Sdriq)
            }
            _ => Format::of_path(path).map(Self::Format),
        })
    }
}
