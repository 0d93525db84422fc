//! The options of `cells`.

use super::kind::Kind;
use crate::csv::Dialect;

/// What follows `cells+`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellsOptions {
    /// `None` if it is to be found from the input.
    pub(super) kind: Option<Kind>,
    pub(super) dialect: Dialect,
    pub(super) names_sheets: bool,
    pub(super) numbers_tables: bool,
}

impl CellsOptions {
    pub(crate) const PLAIN: Self = Self {
        kind: None,
        dialect: Dialect::PLAIN.for_cells(),
        names_sheets: false,
        numbers_tables: false,
    };
    pub(crate) const CSV: Self = Self { kind: Some(Kind::Csv), ..Self::PLAIN };
    pub(crate) const HTML: Self = Self { kind: Some(Kind::Html), ..Self::PLAIN };
    pub(crate) const SHEETS: Self = Self { names_sheets: true, ..Self::PLAIN };

    pub(crate) const TABLES: Self = Self { numbers_tables: true, ..Self::HTML };

    /// What `options`, such as `csv+tab`, stand for, or what is wrong with them.
    pub(crate) fn from_options(options: &str) -> Result<Self, String> {
        let mut all = Self::PLAIN;
        for option in options.split('+') {
            let changed = match (option, all.kind) {
                ("csv", Some(Kind::Html)) | ("html", Some(Kind::Csv)) => {
                    return Err("`cells` takes one kind: `+csv` or `+html`".into());
                }
                ("tables", Some(Kind::Csv)) => return Err("`+tables` is for HTML".into()),
                ("tables", _) => Self { numbers_tables: true, kind: Some(Kind::Html), ..all },
                ("html", _) if all.numbers_tables => continue,
                ("csv", _) => Self { kind: Some(Kind::Csv), ..all },
                ("html", _) => Self { kind: Some(Kind::Html), ..all },
                ("sheets", _) => Self { names_sheets: true, ..all },
                _ => Self { dialect: all.dialect.with_option(option)?, ..all },
            };
            if changed == all {
                return Err(format!("`+{option}` is given twice"));
            }
            all = changed;
        }
        Ok(all)
    }

    /// Whether the input may be a [`Workbook`](super::Workbook).
    pub fn takes_workbooks(self) -> bool {
        self.kind.is_none()
    }
}
