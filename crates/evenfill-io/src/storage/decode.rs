//! Bytes to text: UTF-8, UTF-16 and legacy code pages.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::{Setting, words};

/// How much of a file the guess at its code page looks at.
const SAMPLE: usize = 1 << 16;

pub(super) fn encoding(label: &str) -> Result<&'static Encoding> {
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        Some(encoding) => Ok(encoding),
        None => refuse!(
            Invalid,
            [Setting::Encoding.is(label), " is unknown; use a name like windows-1252, shift_jis or gbk"]
        ),
    }
}

pub(super) fn decode<'a>(
    bytes: &'a [u8],
    stated: Option<&'static Encoding>,
    name: &str,
    context: Context<'_>,
) -> Result<Cow<'a, str>> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| {
        let unicode = unmarked_utf16(bytes).or_else(|| str::from_utf8(bytes).is_ok().then_some(UTF_8));
        (
            unicode
                .or(stated)
                .unwrap_or_else(|| if is_damaged_utf8(bytes) { UTF_8 } else { guess(bytes, name, context) }),
            0,
        )
    });
    let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    if let Some(place) = text.find('\0').or_else(|| is_malformed.then(|| text.find('\u{fffd}')).flatten()) {
        let line = text[..place].matches('\n').count() + 1;
        refuse!(
            Damaged,
            [
                format!("line {line} is not {} text; save the file as UTF-8 CSV or xlsx, or give ", encoding.name()),
                Setting::Encoding
            ]
        );
    }
    Ok(text)
}

/// Digits and separators in UTF-16 have a zero byte, always on the same side.
pub fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros = |side: usize| sample.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (8 * even.max(odd) > sample.len()).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Text in a code page is seldom valid UTF-8 by chance, so mostly valid text has stray bytes in it.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let sound = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    sound >= 2 * bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

pub fn guess(bytes: &[u8], name: &str, context: Context<'_>) -> &'static Encoding {
    let first = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
    let sample = &bytes[first.saturating_sub(64)..bytes.len().min(first + SAMPLE)];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    // A few names are little to go on, and the detector takes a lone µ or ° for another script.
    // Other scripts come in runs of high bytes, so without one the Western reading stands.
    let has_run = sample.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    let is_western =
        |&byte: &u8| byte.is_ascii() || byte >= 0xc0 || b"\x80\x92\x96\xa0\xb0\xb1\xb2\xb3\xb5\xb7".contains(&byte);
    let encoding = if !has_run && sample.iter().all(is_western) {
        WINDOWS_1252
    } else {
        detector.guess(None, Utf8Detection::Deny)
    };
    let line = sample.split(|byte| b"\r\n".contains(byte)).find(|line| !line.is_ascii()).unwrap_or_default();
    let example = quoted(&encoding.decode_without_bom_handling(line).0);
    let choice =
        format!("{name} is not UTF-8 and was read as {}, giving {example}; if that is wrong, give ", encoding.name());
    context.note(words![choice, Setting::Encoding]);
    encoding
}
