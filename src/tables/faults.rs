//! What is wrong with a planner's files.

use std::fmt;

const MOST_SHOWN: usize = 20;

/// Every fault, the first of them with place and cause.
#[derive(Debug, Default, thiserror::Error)]
pub struct FileFaults {
    shown: Vec<String>,
    count: usize,
}

impl FileFaults {
    pub(super) fn of(place: &str, cause: impl fmt::Display) -> Self {
        let mut faults = Self::default();
        faults.add(format_args!("{place}: {cause}"));
        faults
    }

    pub(super) fn add(&mut self, fault: impl fmt::Display) {
        self.count += 1;
        if self.shown.len() < MOST_SHOWN {
            self.shown.push(crate::report::printable(&fault.to_string()));
        }
    }

    pub(super) fn and(mut self, other: Self) -> Self {
        self.count += other.count;
        self.shown.extend(other.shown);
        self.shown.truncate(MOST_SHOWN);
        self
    }

    /// The value, unless there is a fault.
    pub(super) fn or<T>(self, value: T) -> Result<T, Self> {
        if self.count == 0 { Ok(value) } else { Err(self) }
    }
}

impl fmt::Display for FileFaults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [only] = self.shown.as_slice() {
            return f.write_str(only);
        }
        write!(f, "the files have {} faults", self.count)?;
        self.shown.iter().try_for_each(|fault| write!(f, "\n  {fault}"))?;
        match self.count - self.shown.len() {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}

/// The first few of a list that may be long, such as `4, 6, 9 and 20 more`.
pub fn some_of(items: impl IntoIterator<Item = impl fmt::Display>, most: usize) -> String {
    let mut items = items.into_iter();
    let first: Vec<_> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// The user's text in quotes, cut short if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}
