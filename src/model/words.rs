//! The pieces that messages are made of.

/// The user's text in a message: in quotes, with control codes escaped, and not too long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The first few of some things.
pub(crate) fn first_few(mut things: impl Iterator<Item = String>, count: usize) -> String {
    let mut shown: Vec<String> = things.by_ref().take(count).collect();
    shown.extend(things.next().map(|_| "…".into()));
    shown.join(", ")
}

/// "1 edge", "2 edges".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    match noun {
        _ if count == 1 => format!("1 {noun}"),
        "vertex" => format!("{count} vertices"),
        "branch" => format!("{count} branches"),
        _ => format!("{count} {noun}s"),
    }
}
