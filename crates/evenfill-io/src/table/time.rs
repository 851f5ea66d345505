//! Dates and durations: their text, and their number in a sheet.

use calamine::{ExcelDateTime, ExcelDateTimeType};

use super::cell::{Formatted, NumberFormat};

/// Days from the 1900 system's start to the 1904 system's.
const EPOCH_GAP: f64 = 1462.0;
const SECONDS_PER_DAY: f64 = 86_400.0;

/// With a plain format, for a workbook whose own cannot be had.
pub(super) fn of_sheet(time: &ExcelDateTime, is_1904: bool) -> (String, Formatted) {
    let number = time.as_f64() + if is_1904 && is_date(time) { EPOCH_GAP } else { 0.0 };
    let code = match (is_date(time), number.fract() == 0.0) {
        (true, true) => "yyyy-mm-dd",
        (true, false) => "yyyy-mm-dd hh:mm:ss",
        (false, _) => "[h]:mm:ss",
    };
    (time_text(time), Formatted { number, format: NumberFormat::Code(code.into()), is_time: true })
}

/// From text like 2031-03-04T05:06:00 or PT30H15M00S. `None` for what a sheet cannot hold, as with a time zone.
pub(super) fn of_iso(text: &str) -> Option<(String, Formatted)> {
    let time = match text.strip_prefix('P') {
        Some(mut rest) => {
            let mut seconds = 0.0;
            for (unit, length) in [('D', SECONDS_PER_DAY), ('T', 0.0), ('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
                if let Some((count, later)) = rest.split_once(unit) {
                    seconds += if unit == 'T' {
                        count.is_empty().then_some(0.0)?
                    } else {
                        count.parse::<f64>().ok()? * length
                    };
                    rest = later;
                }
            }
            (rest.is_empty() && seconds.is_finite())
                .then(|| ExcelDateTime::new(seconds / SECONDS_PER_DAY, ExcelDateTimeType::TimeDelta, false))?
        }
        None if text.matches('-').count() != 2 || text.contains(['+', 'Z']) => return None,
        None => ExcelDateTime::new(
            rust_xlsxwriter::ExcelDateTime::parse_from_str(text).ok()?.to_excel(),
            ExcelDateTimeType::DateTime,
            false,
        ),
    };
    Some(of_sheet(&time, false))
}

fn is_date(time: &ExcelDateTime) -> bool {
    time.is_datetime() && time.as_f64() >= 1.0
}

/// Like 2031-03-04, 2031-03-04 05:06:00.250 or, for a time or a duration, 30:15:00.
fn time_text(time: &ExcelDateTime) -> String {
    let clock = |milliseconds: u64| {
        let (seconds, rest) = (milliseconds / 1000, milliseconds % 1000);
        let fraction = if rest > 0 { format!(".{rest:03}") } else { String::new() };
        format!("{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    if !is_date(time) {
        let sign = if time.as_f64() < 0.0 { "-" } else { "" };
        return format!("{sign}{}", clock((time.as_f64().abs() * 86_400_000.0).round() as u64));
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    match (u64::from(hour) * 3600 + u64::from(minute) * 60 + u64::from(second)) * 1000 + u64::from(milli) {
        0 => format!("{year}-{month:02}-{day:02}"),
        milliseconds => format!("{year}-{month:02}-{day:02} {}", clock(milliseconds)),
    }
}
