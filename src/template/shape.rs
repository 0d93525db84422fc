//! What a template's output can look like, whatever the input.

use super::tree::Tree;

/// The literal names of a template's elements and attributes, numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NameId(pub u32);

/// `Send + Sync`.
pub(crate) struct Shape {}

impl Shape {
    pub fn of(tree: &Tree) -> Self {
        todo!()
    }
    /// The number of an element or attribute name that is literal somewhere in the template.
    pub fn name_id(&self, name: &str) -> Option<NameId> {
        todo!()
    }
}
