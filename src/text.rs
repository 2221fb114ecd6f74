//! Text that comes from users, such as their files and the names in them. This module decodes it as
//! editors save it, shows it without side effects on a terminal or a web page, and suggests a
//! correction for a misspelt word.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 (with or without a byte-order mark) or else Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return encoding.decode_without_bom_handling(&bytes[mark..]).0;
    }
    let legacy = match bytes {
        [1..=127, 0, 1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, 0, 1..=127, ..] => UTF_16BE,
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => return Cow::Borrowed(text),
            Err(_) => WINDOWS_1252,
        },
    };
    legacy.decode_without_bom_handling(bytes).0
}

/// Spells out the characters that would act on a terminal or reorder a line instead of showing.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// As [`printable`], and without the two other characters that XML forbids even when escaped.
pub fn printable_in_markup(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// Text for a cell of a CSV file. A spreadsheet would take text that starts like a formula for one.
pub fn in_spreadsheet(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if is_formula { "'" } else { "" }, printable(text))
}

/// Makes any text safe in an element or a quoted attribute, of HTML or XML.
pub fn escape_markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in printable_in_markup(text).chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&apos;"),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// The candidate that `word` most likely misspells, if any is close.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(80).collect();
    let scored = candidates
        .into_iter()
        .map(|candidate| (strsim::jaro_winkler(&word, candidate), candidate));
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score > 0.8).then_some(best)
}

/// The remedy for a `word` that is none of the `choices`.
pub fn choose_from(word: &str, choices: &[&str]) -> String {
    let guess = closest(word, choices.iter().copied());
    let guess = guess.map_or(String::new(), |guess| format!("Did you mean `{guess}`? "));
    match choices {
        [] => "Remove it.".to_owned(),
        _ => format!("{guess}The choices are: {}.", choices.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_that_editors_use_gives_the_same_text() {
        let text = "p = 1 # m²";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &utf16[..]].concat(),
            utf16,
            b"p = 1 # m\xb2".to_vec(),
        ] {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn markup_is_escaped_with_the_five_entities_of_xml() {
        assert_eq!(
            escape_markup("<a b=\"c\" d='e'>&lt; Faÿ"),
            "&lt;a b=&quot;c&quot; d=&apos;e&apos;&gt;&amp;lt; Faÿ"
        );
    }

    #[test]
    fn an_xml_parser_reads_escaped_text_back_as_text() {
        let escaped = escape_markup("\"'/><b>]]>&#60;\0\u{ffff}");
        let xml = format!("<a double=\"{escaped}\" single='{escaped}'>{escaped}</a>");
        let document = roxmltree::Document::parse(&xml).unwrap();
        let element = document.root_element();
        let expected = Some("\"'/><b>]]>&#60;\\u{0}\u{fffd}");
        assert_eq!(element.text(), expected);
        assert_eq!(element.attribute("double"), expected);
        assert_eq!(element.attribute("single"), expected);
    }

    #[test]
    fn escape_sequences_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\nFaÿ"), "a\\u{1b}[2J\\nFaÿ");
    }
}
