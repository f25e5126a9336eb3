//! Parses and compares app versions: `v2`, `2.1.0-beta.1`, `2024.01.5`, `1.9.3.20417` or `3.2 (451)`.

use semver::Prerelease;

/// They compare number by number, and then as semantic versions do.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Version {
    /// Without zeros at the end, so that `2.1` is `2.1.0`.
    numbers: Vec<u64>,
    prerelease: Prerelease,
}

impl Version {
    pub fn parse(text: &str) -> Option<Self> {
        let without_build = text.trim().trim_start_matches(['v', 'V']).split(['+', '(']).next()?.trim_end();
        let (numbers, prerelease) = without_build.split_once('-').unwrap_or((without_build, ""));
        let mut numbers: Vec<u64> = numbers.split('.').map(|number| number.parse().ok()).collect::<Option<_>>()?;
        while numbers.last() == Some(&0) {
            numbers.pop();
        }
        Some(Self { numbers, prerelease: Prerelease::new(prerelease).ok()? })
    }
}
