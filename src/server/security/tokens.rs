//! Checks a call's bearer token, in constant time.

use std::sync::Arc;

use http::HeaderMap;
use http::header::AUTHORIZATION;
use subtle::{Choice, ConstantTimeEq};

use super::files::{File, FromFiles};
use crate::server::error::StartError;
use crate::server::settings::AuthSettings;
use crate::token_file;

pub(in crate::server) type Tokens = FromFiles<Vec<String>>;

impl Tokens {
    pub(in crate::server) fn new(settings: &AuthSettings) -> Result<Option<Arc<Self>>, StartError> {
        let parse =
            |files: &[File]| token_file::parse(&files[0].bytes).map_err(|why| files[0].fault(why));
        let load = |path| Self::load(vec![("auth.token_file", path)], parse);
        settings.token_file.clone().map(load).transpose()
    }

    pub(in crate::server) fn admit(&self, headers: &HeaderMap) -> bool {
        let credentials =
            headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        credentials.is_some_and(|(scheme, offered)| {
            let matches = |token: &String| token.as_bytes().ct_eq(offered.trim().as_bytes());
            let any =
                self.value.read().iter().map(matches).fold(Choice::from(0), |any, one| any | one);
            scheme.eq_ignore_ascii_case("bearer") && any.into()
        })
    }
}
