//! The keys that the configuration knows, asked of its own types so that no list can go stale.

use super::Config;

/// How serde starts its complaint about a key, which goes on to list the known ones.
pub(super) const UNKNOWN_KEY: &str = "unknown field `";
/// Jaro-Winkler similarity from which a word counts as a misspelling of another.
const LIKENESS: f64 = 0.8;

/// Every key and table, dotted. The keys of a list of tables count as those of a table.
pub(super) fn all() -> Vec<String> {
    let mut keys = Vec::new();
    collect("", "", &mut keys);
    keys
}

/// Offers an unknown key below `headers`, which open the table that `prefix` names.
fn collect(prefix: &str, headers: &str, keys: &mut Vec<String>) -> bool {
    let Err(error) = toml::from_str::<Config>(&format!("{headers}'?' = true")) else {
        return false;
    };
    if !error.message().starts_with(UNKNOWN_KEY) {
        return false;
    }
    for name in quoted(error.message()).skip(1) {
        let key = format!("{prefix}{name}");
        keys.push(key.clone());
        let prefix = format!("{key}.");
        if !collect(&prefix, &format!("{headers}[{key}]\n"), keys) {
            collect(&prefix, &format!("{headers}[[{key}]]\n"), keys);
        }
    }
    true
}

/// The words that serde has put in backquotes.
pub(super) fn quoted(message: &str) -> impl Iterator<Item = &str> {
    message.split('`').skip(1).step_by(2)
}

/// The candidate that `word` most likely misspells.
pub(super) fn nearest<'a>(word: &str, candidates: &[&'a str]) -> Option<&'a str> {
    let word = word.to_lowercase();
    let rated = candidates
        .iter()
        .map(|&name| (strsim::jaro_winkler(&word, name), name));
    let (likeness, name) = rated.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (likeness >= LIKENESS).then_some(name)
}
