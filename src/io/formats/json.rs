//! What the formats in JSON share.

use memchr::memmem;

use crate::model::Error;

/// Whether the text is an object in JSON.
pub(crate) fn is_json(text: &str) -> bool {
    // Looking past the first line gives a file with junk before its JSON the right error.
    let opens_object = |line: &str| {
        line == "{"
            || line.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}']))
    };
    text.trim_start().lines().take(2).any(|line| opens_object(line.trim()))
}

/// Python and GDAL write `NaN` and `Infinity`, which JSON lacks. This puts `null` in their place.
pub(super) fn with_nulls(text: &str) -> std::borrow::Cow<'_, str> {
    const WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];
    if WORDS[..2].iter().all(|word| memmem::find(text.as_bytes(), word.as_bytes()).is_none()) {
        return text.into();
    }
    let (bytes, mut valid) = (text.as_bytes(), String::with_capacity(text.len()));
    let (mut at, mut copied, mut is_quoted) = (0, 0, false);
    while let Some(&byte) = bytes.get(at) {
        let is_here = |word: &&&str| bytes[at..].starts_with(word.as_bytes());
        match byte {
            b'\\' => at += 1,
            b'"' => is_quoted = !is_quoted,
            b'N' | b'I' | b'-' if !is_quoted => {
                if let Some(word) = WORDS.iter().find(is_here) {
                    valid.extend([&text[copied..at], "null"]);
                    copied = at + word.len();
                    at = copied - 1;
                }
            }
            _ => {}
        }
        at += 1;
    }
    (valid + &text[copied..]).into()
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::foreign(error)
    }
}
