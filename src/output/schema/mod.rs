//! What a result can look like, whatever the input.
//!
//! A language builds a [`Schema`] of steps. From it, [`Elements`] works out what each element can
//! hold, how often, and in what order.

mod elements;
mod order;
mod steps;
#[cfg(feature = "parquet")]
pub(crate) mod types;

pub(crate) use elements::{Elements, NodeId, SlotId};
pub(crate) use order::postorder;
pub(crate) use steps::{BodyId, Key, NameId, ROOT_BODY, Schema, Step};
