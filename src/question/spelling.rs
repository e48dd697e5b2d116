//! How a message names an option.

/// The words in which the user asked, so that a message can answer in them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// The keys of a job, which are also the fields of the API: `through_vertex`.
    #[default]
    Keys,
    /// The flags of the command line: `--through`.
    Flags,
}

impl Spelling {
    /// The name of the option that has this key.
    pub(crate) fn name(self, key: &str) -> String {
        match self {
            Self::Keys if key == "loops" => r#""loops": true"#.into(),
            Self::Keys if matches!(key, "largest_part" | "ignore_lengths") => {
                format!(r#""format": {{"{key}": true}}"#)
            }
            Self::Keys => key.into(),
            Self::Flags => format!("--{}", key.trim_end_matches("_vertex").replace('_', "-")),
        }
    }

    pub(crate) fn with_value(self, key: &str, value: &str) -> String {
        let between = if self == Self::Flags { " " } else { " = " };
        format!("{}{between}{value}", self.name(key))
    }

    /// Puts these names in place of the keys in a message that holds none of the user's text.
    #[cfg(feature = "io")]
    pub(crate) fn respell(self, message: &str) -> String {
        #[rustfmt::skip]
        const KEYS: [&str; 7] = [
            "from_vertex", "to_vertex", "through_vertex", "max_length", "max_build_cost",
            "max_detour", "start_from",
        ];
        KEYS.iter().fold(message.into(), |message, key| message.replace(key, &self.name(key)))
    }

    pub(crate) fn exact_rule(self) -> &'static str {
        match self {
            Self::Keys => "the exact rule",
            Self::Flags => "--exact",
        }
    }
}
