//! The parts of a self-contained HTML page.

use super::escape;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1f2933;max-width:68rem;margin:2rem auto;padding:0 1rem}\
svg{max-width:100%;height:auto}h2{margin-top:2.5rem}.table{max-height:36rem;overflow:auto;width:fit-content;max-width:100%;margin:1rem 0}\
table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}\
td,th{padding:.15rem .7rem;text-align:right;border-bottom:1px solid #e9edf1}th{position:sticky;top:0;background:#f5f7fa}";

/// Everything before the first heading.
pub fn opening(title: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{}</title>\n<style>{STYLE}</style>\n",
        escape(title)
    )
}

pub fn section(title: &str, text: &str) -> String {
    format!("<h2>{}</h2>\n<p>{}</p>\n", escape(title), escape(text))
}

/// The first row is the heading.
pub fn table(rows: &[Vec<String>]) -> String {
    let line = |(place, row): (usize, &Vec<String>)| {
        let cells = row.iter().map(|cell| format!("<{}>{}", if place == 0 { "th" } else { "td" }, escape(cell)));
        format!("<tr>{}\n", cells.collect::<String>())
    };
    format!("<div class=\"table\"><table>\n{}</table></div>\n", rows.iter().enumerate().map(line).collect::<String>())
}
