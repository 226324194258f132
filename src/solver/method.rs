//! The methods by name.

use std::fmt;
use std::str::FromStr;

use itertools::Itertools;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Auto,
    Paper(Combination),
}

/// The procedures for unrestricted and for restricted patterns: combinations 1 to 4 of section 5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combination {
    CompmtComprestmt,
    CompmtComprest,
    CompexComprestmt,
    CompexComprest,
}

impl Method {
    pub const ALL: [Self; 5] = [
        Self::Auto,
        Self::Paper(Combination::CompmtComprestmt),
        Self::Paper(Combination::CompmtComprest),
        Self::Paper(Combination::CompexComprestmt),
        Self::Paper(Combination::CompexComprest),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Paper(Combination::CompmtComprestmt) => "compmt-comprestmt",
            Self::Paper(Combination::CompmtComprest) => "compmt-comprest",
            Self::Paper(Combination::CompexComprestmt) => "compex-comprestmt",
            Self::Paper(Combination::CompexComprest) => "compex-comprest",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[derive(Debug, thiserror::Error)]
#[error("is not a method; the methods are {}", Method::ALL.iter().join(", "))]
pub struct UnknownMethod;

impl FromStr for Method {
    type Err = UnknownMethod;

    fn from_str(name: &str) -> Result<Self, UnknownMethod> {
        Self::ALL.into_iter().find(|method| method.name() == name).ok_or(UnknownMethod)
    }
}
