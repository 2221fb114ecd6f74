//! Most solvers are Fortran programs, whose numbers are not always separated or complete. The
//! readers of text files get their lines and numbers from here.

use super::limits::malformed;
use crate::error::Result;

/// Text with plain line ends and spaces, whatever editor it has been through.
pub fn decode(bytes: &[u8]) -> String {
    let text = crate::text::decode(bytes).replace("\r\n", "\n");
    text.replace('\r', "\n")
        .replace(['\t', '\u{a0}', '\u{1a}'], " ")
}

/// The lines that are not blank, trimmed, each with its number from 1.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let numbered = (1..).zip(text.lines().map(str::trim));
    numbered.filter(|(_, line)| !line.is_empty())
}

/// The numbers in one word. Fixed-width fields run together before a minus sign, an exponent of
/// three digits loses its E, and a value that does not fit becomes asterisks.
fn split(word: &str, values: &mut Vec<f64>) -> Option<()> {
    if let Ok(value) = word.parse() {
        values.push(value);
        return Some(());
    }
    if word.bytes().all(|byte| byte == b'*') {
        values.push(f64::NAN);
        return Some(());
    }
    let word = word.replace(['D', 'd'], "E");
    let mut rest = word.as_str();
    while !rest.is_empty() {
        let is_sign = |pair: &[u8]| pair[0].is_ascii_digit() && matches!(pair[1], b'-' | b'+');
        let end = rest
            .as_bytes()
            .windows(2)
            .position(is_sign)
            .map_or(rest.len(), |at| at + 1);
        let (field, after) = rest.split_at(end);
        let bare_exponent = field.contains('.') && after.len() == 4 && after.parse::<i32>().is_ok();
        if bare_exponent {
            values.push(format!("{field}E{after}").parse().ok()?);
            break;
        }
        values.push(field.parse().ok()?);
        rest = after;
    }
    Some(())
}

/// The numbers at the start of a text, up to the first word that is none.
pub fn leading(text: &str) -> Vec<f64> {
    let mut values = Vec::new();
    for word in text.split_whitespace() {
        if split(word, &mut values).is_none() {
            break;
        }
    }
    values
}

/// The numbers of a line that holds nothing else.
pub fn row((number, line): (usize, &str)) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for word in line.split_whitespace() {
        split(word, &mut values).ok_or_else(|| {
            let shown: String = word.chars().take(30).collect();
            malformed(format!("`{shown}` is not a number")).at_line(number)
        })?;
    }
    Ok(values)
}

/// Whether a line starts as a number does.
pub fn is_data(line: &str) -> bool {
    let digits = line.trim_start_matches(['-', '+', '.']);
    digits.starts_with(|c: char| c.is_ascii_digit())
}

/// The numbers that follow `label` and its colon or equals sign.
pub fn after(line: &str, label: &str) -> Option<Vec<f64>> {
    let rest = line.split_once(label)?.1;
    Some(leading(rest.trim_start_matches([' ', ':', '='])))
}

/// The first of them.
pub fn number_after(line: &str, label: &str) -> Option<f64> {
    after(line, label)?.first().copied()
}

/// A number that counts something.
pub fn whole(value: f64) -> Option<usize> {
    (value.fract() == 0.0 && (0.0..1e6).contains(&value)).then_some(value as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_that_run_together_or_lose_their_e_are_read() {
        let values = row((1, "3 1.5D+01-2.5E-01 0.25-100 -4. ****")).unwrap();
        assert_eq!(values[..5], [3.0, 15.0, -0.25, 0.25e-100, -4.0]);
        assert!(values[5].is_nan());
        let message = row((7, "1,5")).unwrap_err().to_string();
        assert!(
            message.starts_with("line 7: `1,5` is not a number"),
            "{message}"
        );
    }
}
