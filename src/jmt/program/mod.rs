//! A template, compiled to instructions, and what can be known of them without any input.

mod code;
mod compile;
mod effects;
mod expression;
mod liveness;
mod lower;
mod op;
mod selector;
mod slots;
pub(crate) mod starts;
mod text;
mod typing;

use std::sync::Arc;

pub(crate) use code::{Code, Fields, Loop};
pub(crate) use effects::Tests;
pub(crate) use expression::{Compiled, Destination, Expression, Item, Target};
pub(crate) use op::{
    Alt, Barrier, FieldsId, LoopId, Match, Op, Pc, Row, Set, Subject, Table, Verify,
};
pub(crate) use slots::{SEPARATOR, Slot, SlotSet};
pub(crate) use text::{Name, Piece, Text, Variable};
pub(crate) use typing::Typing;

use super::syntax::tree::{FormatterKind, Span, Tree};
use crate::diagnostic::{Place, Role};
use crate::output::schema::Schema;

/// A template, compiled. `Send + Sync`.
pub(crate) struct Program {
    pub tree: Tree,
    pub schema: Arc<Schema>,
    pub code: Code,
    pub starts: starts::AllStarts,
    pub tuning: Tuning,
}

/// Which shortcuts are taken. None of them changes a result.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    pub greedy_matcher: bool,
    pub merges: bool,
    pub plans: bool,
    pub fast_path: bool,
    /// The threads of a search are merged only after this many steps, since few searches gain by it.
    pub merge_threads_after: usize,
    /// Up to this depth of calls, returning is quicker than asking whether it is of any use.
    pub unwind_blindly: usize,
}

impl Tuning {
    pub const FULL: Self = Self {
        greedy_matcher: true,
        merges: true,
        plans: true,
        fast_path: true,
        merge_threads_after: 200,
        unwind_blindly: 8,
    };
}

impl Program {
    pub fn new(tree: Tree) -> Self {
        Self::tuned(tree, Tuning::FULL)
    }

    pub fn tuned(tree: Tree, tuning: Tuning) -> Self {
        let schema = Arc::new(super::schema::of(&tree));
        let code = compile::compile(&tree, &schema, !tuning.greedy_matcher);
        Self { starts: starts::AllStarts::new(code.ops.len()), code, tree, schema, tuning }
    }

    /// The built-in formatter with which the template begins, if it does.
    pub fn first_formatter(&self) -> Option<jmatch_formatters::Formatter> {
        let Some(Op::Barrier(Barrier::Format(formatters))) = self.code.ops.first() else {
            return None;
        };
        if let FormatterKind::BuiltIn(formatter) = formatters.first()?.kind {
            Some(formatter)
        } else {
            None
        }
    }

    /// The command of the instruction at `pc`.
    pub fn span(&self, pc: Pc) -> Span {
        self.code.sites[pc].at
    }

    /// The same, as a place in a message.
    pub fn place(&self, pc: Pc) -> Place {
        self.tree.place(Role::Template, self.span(pc))
    }
}
