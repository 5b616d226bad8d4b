//! The lines of a stream of text, in any encoding and with any line ends.

use std::io::{self, BufRead, BufReader, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use crate::problem::input::limits;
use crate::problem::input::source::Encoding;

/// Those of Windows, and the old one of the Macintosh.
const CODE_PAGES: [&str; 15] = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp1258",
    "windows-874",
    "shift_jis",
    "gbk",
    "euc-kr",
    "big5",
    "macintosh",
];

pub struct Lines {
    bytes: BufReader<Box<dyn Read + Send>>,
    encoding: Encoding,
    /// Guessed at the first line that is not UTF-8.
    pub code_page: Option<&'static encoding_rs::Encoding>,
    follows_return: bool,
    /// Of the line that was read last, from 1.
    pub number: usize,
}

impl Lines {
    pub fn new(encoding: Encoding, stream: Box<dyn Read + Send>) -> Self {
        let bytes = BufReader::with_capacity(1 << 16, stream);
        Self { bytes, encoding, code_page: None, follows_return: false, number: 0 }
    }

    /// The next line, without its end.
    pub fn read(&mut self) -> io::Result<Option<String>> {
        let [feed, carriage_return] = [b'\n', b'\r'].map(|ascii| self.encoding.unit(ascii));
        let (width, mut line) = (self.encoding.width(), Vec::new());
        let mut unit = [0; 2];
        let is_ended = loop {
            if self.bytes.fill_buf()?.is_empty() {
                break false;
            }
            self.bytes.read_exact(&mut unit[..width])?;
            if std::mem::replace(&mut self.follows_return, unit == carriage_return) && unit == feed
            {
                continue;
            }
            if unit == feed || unit == carriage_return {
                break true;
            }
            if unit == [0; 2] {
                return Err(io::Error::other("it is not a text file in UTF-8 or UTF-16"));
            }
            if line.len() == limits::LINE_BYTES {
                let limit = limits::LINE_BYTES >> 20;
                return Err(io::Error::other(format!("a line is past the limit of {limit} MiB")));
            }
            line.extend(&unit[..width]);
        };
        self.number += 1;
        let text = self.decode(&line);
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        Ok((is_ended || !text.is_empty()).then(|| text.to_owned()))
    }

    /// Takes the first code page in which the start of the file spells one of these names.
    pub fn expect(&mut self, names: &[&str]) -> io::Result<()> {
        let start = self.bytes.fill_buf()?;
        let is_utf8 = !str::from_utf8(start).is_err_and(|error| error.error_len().is_some());
        if self.encoding == Encoding::Utf8 && !is_utf8 {
            let mut pages = CODE_PAGES
                .iter()
                .filter_map(|page| encoding_rs::Encoding::for_label(page.as_bytes()));
            self.code_page = pages.find(|page| {
                let text = page.decode_without_bom_handling(start).0;
                names.iter().any(|name| !name.is_ascii() && text.contains(name))
            });
        }
        Ok(())
    }

    /// A wrong guess of the code page misspells labels, but keeps different ones apart.
    fn decode(&mut self, line: &[u8]) -> String {
        if self.encoding != Encoding::Utf8
            || self.code_page.is_none() && str::from_utf8(line).is_ok()
        {
            return self.encoding.decode(line);
        }
        let code_page = self.code_page.get_or_insert_with(|| {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            for text in [line, b"\n", self.bytes.buffer()] {
                detector.feed(text, false);
            }
            // A few short labels fit all Latin code pages, of which the Western is the commonest.
            let guess = detector.guess(None, Utf8Detection::Deny);
            let is_latin = guess.decode_without_bom_handling(b"\xe9\xf6").0 == "éö";
            if is_latin { detector.guess(Some(b"fr"), Utf8Detection::Deny) } else { guess }
        });
        let strictly = code_page.decode_without_bom_handling_and_without_replacement(line);
        let fallback = || encoding_rs::WINDOWS_1252.decode_without_bom_handling(line).0;
        strictly.unwrap_or_else(fallback).into_owned()
    }
}
