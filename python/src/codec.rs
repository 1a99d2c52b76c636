//! Codes, encoders and decoders.

use cvpc::{DecoderOptions, Polarity, Report, Verdict};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::bridge::{Shared, released};

#[pyclass(module = "cvpc._native", frozen, eq)]
#[derive(PartialEq)]
pub struct Code(pub cvpc::Code);

#[pymethods]
impl Code {
    #[new]
    fn new(py: Python, name: &str) -> PyResult<Self> {
        released(py, || cvpc::Code::new(name)).map(Self)
    }

    #[staticmethod]
    fn from_toml(py: Python, text: &str) -> PyResult<Self> {
        released(py, || cvpc::Code::from_toml(text)).map(Self)
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    fn length(&self) -> usize {
        self.0.length()
    }

    fn payload_bits(&self) -> usize {
        self.0.payload_bits()
    }

    fn crc_bits(&self) -> usize {
        self.0.crc_bits()
    }

    fn fingerprint(&self) -> u64 {
        self.0.fingerprint()
    }
}

#[pyclass(module = "cvpc._native", frozen)]
pub struct Encoder(Shared<cvpc::Encoder>);

#[pymethods]
impl Encoder {
    #[new]
    fn new(py: Python, code: &Code) -> PyResult<Self> {
        Shared::new(py, || cvpc::Encoder::new(&code.0)).map(Self)
    }

    fn encode(
        &self,
        py: Python,
        bits: PyReadonlyArray1<u8>,
        mut codewords: PyReadwriteArray1<u8>,
    ) -> PyResult<()> {
        let (bits, codewords) = (bits.as_slice()?, codewords.as_slice_mut()?);
        self.0.with(py, |encoder| encoder.encode(bits, codewords))
    }
}

#[pyclass(module = "cvpc._native", frozen)]
pub struct Decoder(Shared<cvpc::Decoder>);

/// A report's numbers: passed, failed, inverted, list size and corrected.
const REPORT_FIELDS: usize = 5;

#[pymethods]
impl Decoder {
    #[new]
    fn new(
        py: Python,
        code: &Code,
        list_size: usize,
        fixed_list: bool,
        polarity: &str,
    ) -> PyResult<Self> {
        let polarity = match polarity {
            "normal" => Polarity::Normal,
            "inverted" => Polarity::Inverted,
            "auto" => Polarity::Auto,
            _ => {
                let why = format!("the polarity {polarity:?} is not one of normal, inverted, auto");
                return Err(PyValueError::new_err(why));
            }
        };
        let options = DecoderOptions::new(list_size).fixed_list(fixed_list).polarity(polarity);
        Shared::new(py, || cvpc::Decoder::with_options(&code.0, options)).map(Self)
    }

    fn decode(
        &self,
        py: Python,
        soft: PyReadonlyArray1<f32>,
        mut bits: PyReadwriteArray1<u8>,
        mut reports: Option<PyReadwriteArray1<i64>>,
    ) -> PyResult<()> {
        let (soft, bits) = (soft.as_slice()?, bits.as_slice_mut()?);
        let rows = reports.as_mut().map(|reports| reports.as_slice_mut()).transpose()?;
        self.0.with(py, |decoder| {
            let Some(rows) = rows else {
                return decoder.decode(soft, bits, None);
            };
            let (rows, _) = rows.as_chunks_mut::<REPORT_FIELDS>();
            let mut reports = vec![Report::default(); rows.len()];
            decoder.decode(soft, bits, Some(&mut reports))?;
            for (row, report) in rows.iter_mut().zip(reports) {
                *row = [
                    (report.verdict == Verdict::Passed).into(),
                    (report.verdict == Verdict::Failed).into(),
                    report.inverted.into(),
                    report.list_size as i64,
                    report.corrected as i64,
                ];
            }
            Ok(())
        })
    }
}
