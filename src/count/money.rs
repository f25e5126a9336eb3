//! The value of a goal's event: totals as shops write them, and other currencies than the goal's.

use crate::rules::Goal;

/// The longest shape of a text that results show.
const MAX_SHAPE: usize = 20;

/// What an event says that it is worth.
#[derive(Debug, Default, PartialEq)]
pub struct Amount {
    /// In the goal's currency.
    pub value: Option<f64>,
    pub notes: Vec<ValueNote>,
}

/// Something about an event's value that results may have to caution of.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueNote {
    /// The goal names no currency, and this one was added as it came.
    Currency(String),
    /// The goal has no rate for this currency.
    Unrated(String),
    /// A text of this shape could be read in two ways, or in none.
    Unclear(String),
}

impl Amount {
    pub fn of_text(text: &str) -> Self {
        let value = read_total(text);
        let shape = text.trim().chars().take(MAX_SHAPE).map(|c| match c {
            '0'..='9' => '9',
            '.' | ',' | ' ' | '-' => c,
            _ => 'x',
        });
        Self { value, notes: value.is_none().then(|| ValueNote::Unclear(shape.collect())).into_iter().collect() }
    }

    /// From this currency, which is a code in capitals, into the goal's.
    pub fn converted(mut self, currency: &str, goal: &Goal) -> Self {
        let Some(value) = self.value.filter(|value| *value != 0.0) else { return self };
        match (&goal.currency, goal.rates.get(currency)) {
            (None, _) => self.notes.push(ValueNote::Currency(currency.into())),
            (Some(own), _) if own == currency => {}
            (_, Some(rate)) => self.value = Some(value * rate),
            (_, None) => {
                // A refund must stay one, or it would convert. And with no value, the goal's fixed one would count.
                self.value = Some(if value < 0.0 { -f64::MIN_POSITIVE } else { 0.0 });
                self.notes.push(ValueNote::Unrated(currency.into()));
            }
        }
        self
    }
}

impl From<Option<f64>> for Amount {
    fn from(value: Option<f64>) -> Self {
        Self { value, notes: Vec::new() }
    }
}

impl ValueNote {
    /// The ledger keeps it among an exposure's faults, under this name.
    pub fn problem(&self, goal: &str) -> String {
        match self {
            Self::Currency(code) => format!("currency {goal} {code}"),
            Self::Unrated(code) => format!("unrated {goal} {code}"),
            Self::Unclear(shape) => format!("unclear {goal} {shape}"),
        }
    }

    /// The goal and the note, if a fault is one.
    pub fn of_problem(problem: &str) -> Option<(&str, Self)> {
        let (kind, rest) = problem.split_once(' ')?;
        let (goal, about) = rest.split_once(' ')?;
        let note = match kind {
            "currency" => Self::Currency,
            "unrated" => Self::Unrated,
            _ => Self::Unclear,
        };
        Some((goal, note(about.into())))
    }
}

/// Nothing unless the text has exactly one reading: `1,299` is a thousand times more in London than in Paris.
fn read_total(text: &str) -> Option<f64> {
    let (start, end) = (text.find(|c: char| c.is_ascii_digit())?, text.rfind(|c: char| c.is_ascii_digit())? + 1);
    let (before, after) = (text[..start].trim(), text[end..].trim());
    // The dot of "Rs. 5" is no decimal point, and that of "$.50" is.
    let bare = text[..start].strip_suffix(['.', ',']).filter(|rest| !rest.ends_with(char::is_alphabetic));
    let number = [if bare.is_some() { "0." } else { "" }, &text[start..end]].concat();
    if ["k", "m", "bn", "%"].iter().any(|scale| after.eq_ignore_ascii_case(scale)) {
        return None;
    }
    let marks: Vec<_> = number.char_indices().filter(|(_, c)| !c.is_ascii_digit()).collect();
    let (whole, fraction) = match marks[..] {
        [(at, '.' | ',')] if number.len() - at == 4 && at <= 3 && !number.starts_with('0') => return None,
        [ref others @ .., (at, last @ ('.' | ','))] if others.iter().all(|(_, mark)| *mark != last) => {
            (&number[..at], &number[at + 1..])
        }
        _ => (number.as_str(), "0"),
    };
    let groups: Vec<_> = whole.split(['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let is_grouped = match &groups[..] {
        // India groups by two, but for the last three digits.
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len()) && middle.iter().all(|group| matches!(group.len(), 2 | 3)) && last.len() == 3
        }
        _ => true,
    };
    let digits = groups.concat();
    let total: f64 = format!("{digits}.{fraction}").parse().ok()?;
    let is_negative = before.contains(['-', '−']) || (before.starts_with('(') && after.ends_with(')'));
    (is_grouped && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(if is_negative { -total } else { total })
}

#[cfg(test)]
mod tests {
    use super::read_total;

    #[test]
    fn totals_are_read_as_shops_write_them() {
        let read = [
            ("49.90", 49.9),
            ("49,90 €", 49.9),
            ("1,299.00", 1299.0),
            ("2.450,50", 2450.5),
            ("$1,010.25", 1010.25),
            ("1\u{202f}299,00 kr", 1299.0),
            ("CHF 1'299.50", 1299.5),
            ("Rs. 1,29,999.00", 129_999.0),
            ("1.299.000", 1_299_000.0),
            ("1299.000", 1299.0),
            ("0.125", 0.125),
            ("$.50", 0.5),
            ("49,-", 49.0),
            ("-25", -25.0),
            ("($25.00)", -25.0),
        ];
        read.into_iter().for_each(|(text, total)| assert_eq!(read_total(text), Some(total), "{text}"));
        for text in ["1,299", "1.299", "12k", "2 for 10", "1.2.3", "1e3", "10-20", "free", "1,2345.00", "é1é2"] {
            assert_eq!(read_total(text), None, "{text}");
        }
    }
}
