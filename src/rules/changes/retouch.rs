//! `reword`, `style` and `image`: the operations that keep all of an element's markup.

const MAX_VALUE_BYTES: usize = 512;
/// The functions that a style's value may call. None of them fetches anything or reads the page.
const FUNCTIONS: &str = "rgb rgba hsl hsla hwb lab lch oklab oklch color color-mix light-dark calc min max clamp var env \
    linear-gradient radial-gradient conic-gradient translate translatex translatey scale rotate repeat minmax \
    blur brightness contrast grayscale opacity saturate drop-shadow cubic-bezier steps fit-content";
/// The properties whose values are lengths, by the first word of their names or the last.
const LENGTHS: [&str; 9] = ["margin", "padding", "gap", "width", "height", "radius", "size", "spacing", "indent"];
const UNITS: &str = "px em rem % vw vh vmin vmax dvh svh lvh dvw ch ex lh pt cm mm in cqw cqh cqi";

/// One such operation.
///
/// [`Operation`](super::Operation) is public and exhaustive, so a new variant would break programs that match on it.
/// A retouch therefore travels on its change's [`Selector`](super::Selector), beside an operation that does nothing.
#[derive(Debug)]
pub(crate) enum Retouch {
    /// `from` has its white space collapsed and trimmed.
    Reword {
        from: String,
        to: String,
    },
    /// Properties with their values, in order of name, so that a shorthand comes before its parts.
    Style(Vec<(String, String)>),
    Image(String),
}

impl Retouch {
    pub fn reword(from: &str, to: &str) -> Result<Self, String> {
        let from = from.split_whitespace().collect::<Vec<_>>().join(" ");
        if from.is_empty() {
            return Err("`from` is the words to replace, and cannot be empty".into());
        }
        Ok(Self::Reword { from, to: to.into() })
    }

    pub fn image(url: &str) -> Result<Self, String> {
        let is_address = ["/", "https://", "http://"].iter().any(|start| url.starts_with(start));
        if !is_address || url.contains(|c: char| c.is_whitespace() || c.is_control() || "\"\\<>".contains(c)) {
            return Err("`image` is a path that begins with `/`, or an http(s) URL, with no spaces or quotes".into());
        }
        Ok(Self::Image(url.into()))
    }

    /// Its key in a rule file.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Reword { .. } => "reword",
            Self::Style(_) => "style",
            Self::Image(_) => "image",
        }
    }
}

/// Checks that the value suits the property, and can neither end its declaration nor fetch anything.
pub(crate) fn check_declaration(property: &str, value: &str) -> Result<(), String> {
    if property.is_empty() || !property.bytes().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == b'-') {
        return Err(format!("`{property}` is not a property's name, such as `font-size`"));
    }
    if value.trim().is_empty() || value.len() > MAX_VALUE_BYTES || !is_self_contained(value) {
        return Err(format!("`{property}` takes one value, with no `;`, `!important`, comment or `url()`"));
    }
    let has_function = value.contains('(');
    let mut words = value.split_whitespace();
    let ends = [property.split('-').next(), property.rsplit('-').next()];
    if ends[1] == Some("color") && !has_function && !words.all(is_colour) {
        return Err(format!("`{property}` takes a colour, such as `#0a7d33` or `green`"));
    }
    let is_length = property != "line-height" && ends.iter().flatten().any(|word| LENGTHS.contains(word));
    if is_length && !property.starts_with("--") && !has_function && !value.split_whitespace().all(is_measure) {
        return Err(format!("`{property}` takes a length with its unit, such as `20px`"));
    }
    Ok(())
}

fn is_self_contained(value: &str) -> bool {
    let (mut depth, mut quote) = (0, None);
    for (at, character) in value.char_indices() {
        match (character, quote) {
            (_, Some(open)) if character == open => quote = None,
            ('"' | '\'', None) => quote = Some(character),
            ('(', None) => {
                let name = value[..at].rsplit(|c: char| !c.is_alphanumeric() && c != '-').next().unwrap_or_default();
                if !name.is_empty() && !FUNCTIONS.split(' ').any(|known| known.eq_ignore_ascii_case(name)) {
                    return false;
                }
                depth += 1;
            }
            (')', None) if depth > 0 => depth -= 1,
            _ if character.is_alphanumeric() || " #%.,+-*/_".contains(character) => {}
            _ => return false,
        }
    }
    depth == 0 && quote.is_none() && !value.contains("/*")
}

fn is_keyword(word: &str) -> bool {
    word.starts_with(char::is_alphabetic) && word.bytes().all(|c| c.is_ascii_alphabetic() || c == b'-')
}

fn is_colour(word: &str) -> bool {
    word.strip_prefix('#').map_or(is_keyword(word), |digits| {
        matches!(digits.len(), 3 | 4 | 6 | 8) && digits.bytes().all(|c| c.is_ascii_hexdigit())
    })
}

fn is_measure(word: &str) -> bool {
    let unit = word.trim_start_matches(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    let has_number = word.contains(|c: char| c.is_ascii_digit());
    matches!(word, "0" | "/") || is_keyword(word) || (has_number && UNITS.split(' ').any(|known| known == unit))
}
