//! The password of the web page: `scalenode password` makes its hash, and the node verifies it.

use std::fmt;
use std::io::{self, BufRead, IsTerminal, Write};
use std::sync::Arc;

use anyhow::{Context, ensure};
use argon2::password_hash::{Error, PasswordHasher, PasswordVerifier, phc};
use argon2::{Algorithm, Argon2, Params, Version};
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

/// Of OWASP's equivalent settings for Argon2id, the one with the least memory.
const MEMORY_KIB: u32 = 7 * 1024;
const PASSES: u32 = 5;
/// A hash from another tool may cost this much, and so cannot exhaust a small board.
const MAX_MEMORY_MIB: u32 = 64;
const MAX_PASSES: u32 = 16;
const MIN_CHARACTERS: usize = 8;
const MAX_CHARACTERS: usize = 128;
const MAX_LINE_BYTES: u64 = 1024;

/// An Argon2 hash in the PHC format. It is cheap to clone.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct PasswordHash(Arc<phc::PasswordHash>);

impl PasswordHash {
    fn of(password: &str) -> anyhow::Result<Self> {
        let password = composed(password);
        ensure!(
            (MIN_CHARACTERS..=MAX_CHARACTERS).contains(&password.chars().count()),
            "a password has {MIN_CHARACTERS} to {MAX_CHARACTERS} characters"
        );
        ensure!(
            !password.contains(char::is_control),
            "a password has no control characters; is the input UTF-8?"
        );
        let argon2 = Argon2::from(Params::new(MEMORY_KIB, PASSES, 1, None)?);
        Ok(Self(Arc::new(argon2.hash_password(password.as_bytes())?)))
    }

    /// Slow on purpose, so not for Tokio's thread.
    pub(crate) fn matches(&self, password: &str) -> Result<bool, Error> {
        match Argon2::default().verify_password(composed(password).as_bytes(), &*self.0) {
            Err(Error::PasswordInvalid) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }
}

impl TryFrom<String> for PasswordHash {
    type Error = String;

    /// The error does not repeat the text, which may be the password itself.
    fn try_from(text: String) -> Result<Self, String> {
        let parse = || {
            let hash = phc::PasswordHash::new(text.trim()).ok()?;
            hash.algorithm.as_str().parse::<Algorithm>().ok()?;
            Version::try_from(hash.version?).ok()?;
            let params = Params::try_from(&hash).ok()?;
            hash.hash.is_some().then_some((hash, params))
        };
        let (hash, params) =
            parse().ok_or("this is not an Argon2 hash; make one with `scalenode password`")?;
        if params.m_cost() > MAX_MEMORY_MIB * 1024 || params.t_cost() > MAX_PASSES {
            return Err(format!(
                "a hash may take at most {MAX_MEMORY_MIB} MiB and {MAX_PASSES} passes"
            ));
        }
        Ok(Self(Arc::new(hash)))
    }
}

impl fmt::Debug for PasswordHash {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("PasswordHash(..)")
    }
}

/// Keyboards differ in whether an accent is a character of its own.
fn composed(password: &str) -> String {
    password.nfc().collect()
}

/// Prints the line for the `[http]` table.
pub(crate) fn run() -> anyhow::Result<()> {
    let password = if io::stdin().is_terminal() {
        let password = rpassword::prompt_password("New password: ")?;
        let again = rpassword::prompt_password("Once more: ")?;
        ensure!(password == again, "the two passwords differ");
        password
    } else {
        first_line(io::stdin().lock())?
    };
    let hash = PasswordHash::of(&password)?;
    Ok(writeln!(io::stdout(), "password_hash = \"{}\"", hash.0)?)
}

fn first_line(input: impl BufRead) -> anyhow::Result<String> {
    let line = input.take(MAX_LINE_BYTES).lines().next().transpose();
    let line = line.context("cannot read the password as UTF-8")?;
    let line = line.context("standard input holds no password")?;
    Ok(line.trim_start_matches('\u{FEFF}').to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_matches_its_password_however_that_was_typed() {
        let typed = first_line("\u{FEFF}Waage Su\u{308}d\r\n".as_bytes()).unwrap();
        let text = PasswordHash::of(&typed).unwrap().0.to_string();
        let hash = PasswordHash::try_from(text).unwrap();
        assert_eq!(hash.matches("Waage Süd"), Ok(true));
        assert_eq!(hash.matches("Waage Sud"), Ok(false));
    }

    #[test]
    fn a_hash_that_is_cut_short_or_too_costly_is_refused() {
        let text = PasswordHash::of("long enough").unwrap().0.to_string();
        let error = |text: &str| PasswordHash::try_from(text.to_owned()).unwrap_err();
        assert!(error(text.rsplit_once('$').unwrap().0).contains("not an Argon2 hash"));
        assert!(error(&text.replace("argon2id", "scrypt")).contains("not an Argon2 hash"));
        assert!(error(&text.replace("m=7168", "m=65537")).contains("at most 64 MiB"));
    }

    #[test]
    fn a_check_that_cannot_run_is_no_wrong_password() {
        let foreign = "$scrypt$ln=4$c29tZXNhbHQ$MDEyMzQ1Njc4OWFiY2RlZg";
        let hash = PasswordHash(Arc::new(phc::PasswordHash::new(foreign).unwrap()));
        assert!(hash.matches("any password").is_err());
    }
}
