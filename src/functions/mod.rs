//! The functions of `«^name«,»…»`: the built-in ones and the caller's.

use std::sync::Arc;

use crate::error::Error;
use crate::limits::Limits;

/// What a caller's function or formatter fails with.
pub type CallbackError = Box<dyn std::error::Error + Send + Sync>;

pub(crate) type Callback = dyn Fn(&[&str]) -> Result<String, CallbackError> + Send + Sync;

/// Why a call has no value.
pub(crate) enum Failure {
    /// A run error, which belongs to the reading that made the call.
    Run { message: String, hint: Option<String> },
    /// A limit, which ends the run at once. It has no place yet.
    Fatal(Error),
}

/// What calls keep for the length of a run, such as compiled regexes.
pub(crate) struct Context {}

impl Context {
    pub fn new(limits: &Limits) -> Self {
        todo!()
    }
}

/// A function. `Send + Sync`.
pub(crate) struct Function {}

impl Function {
    pub fn name(&self) -> &str {
        todo!()
    }
    /// Checks a call before any input is read. An argument is `Some` if it is literal. The error
    /// is the index of the argument at fault, if it is one, the cause and the cure.
    pub fn check(
        &self,
        arguments: &[Option<&str>],
        limits: &Limits,
    ) -> Result<(), (Option<usize>, String, Option<String>)> {
        todo!()
    }
    /// Whether it may follow `|` in a target.
    pub fn takes_exactly_one(&self) -> bool {
        todo!()
    }
    pub fn call<'a>(
        &self,
        arguments: &[&'a str],
        context: &mut Context,
    ) -> Result<std::borrow::Cow<'a, str>, Failure> {
        todo!()
    }
}

/// The functions that a template may call.
#[derive(Clone)]
pub(crate) struct Functions {}

impl Functions {
    /// The built-in ones. `js` is among them even without its feature; its `check` then fails.
    pub fn new() -> Self {
        todo!()
    }
    /// Adds a function or replaces one. Without an `arity` it takes any number of arguments, and may follow `|`.
    pub fn register(&mut self, name: &str, arity: Option<usize>, callback: Arc<Callback>) {
        todo!()
    }
    pub fn get(&self, name: &str) -> Option<&Arc<Function>> {
        todo!()
    }
    pub fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::empty()
    }
}
