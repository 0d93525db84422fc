//! The functions of `«^name«,»…»`: the built-in ones and the caller's.

#[cfg_attr(not(feature = "js"), path = "no_js.rs")]
pub(crate) mod js;
mod replace;
mod sums;
#[cfg(test)]
mod tests;
pub(crate) mod text;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::diagnostic::{Error, Limit, Limits};

/// What a caller's function or formatter fails with.
pub type CallbackError = Box<dyn std::error::Error + Send + Sync>;

pub(crate) type Callback = dyn Fn(&[&str]) -> Result<String, CallbackError> + Send + Sync;

/// What is wrong with a call: the index of the argument at fault, if it is one, the cause and the
/// cure.
pub(crate) type Fault = (Option<usize>, String, Option<String>);

/// Why a call has no value.
#[derive(Debug)]
pub(crate) enum Failure {
    /// A run error, which belongs to the reading that made the call.
    Run { message: String, hint: Option<String> },
    /// A limit, which ends the run at once. It has no place yet.
    Fatal(Error),
}

impl Failure {
    fn run(message: String) -> Self {
        Self::Run { message, hint: None }
    }

    fn too_long(function: &str, limits: &Limits) -> Self {
        let cause = format!("the result of `^{function}` is too long");
        Self::Fatal(limits.passed(Limit::Value, &cause))
    }
}

/// What calls keep for the length of a run, such as compiled regexes.
pub(crate) struct Context {
    limits: Limits,
    regexes: replace::Regexes,
    scripts: js::Scripts,
}

impl Context {
    pub fn new(limits: &Limits) -> Self {
        Self {
            limits: *limits,
            regexes: replace::Regexes::new(limits),
            scripts: js::Scripts::default(),
        }
    }
}

/// A function. `Send + Sync`.
pub(crate) struct Function {
    name: String,
    kind: Kind,
}

enum Kind {
    /// A built-in function of one argument, which cannot fail.
    Text(TextFunction),
    Replace,
    Sum {
        subtracts: bool,
    },
    Js,
    Callers {
        arity: Option<usize>,
        callback: Arc<Callback>,
    },
}

type TextFunction = for<'a> fn(&'a str) -> Cow<'a, str>;

impl Function {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Checks a call before any input is read. An argument is `Some` if it is literal.
    pub fn check(&self, arguments: &[Option<&str>], limits: &Limits) -> Result<(), Fault> {
        match self.kind {
            Kind::Text(_) => self.check_count(1, arguments.len()),
            Kind::Replace => replace::check(arguments, limits),
            Kind::Js => js::check(arguments),
            Kind::Sum { .. } => sums::check(&self.name, arguments),
            Kind::Callers { arity: Some(arity), .. } => self.check_count(arity, arguments.len()),
            Kind::Callers { arity: None, .. } => Ok(()),
        }
    }

    fn check_count(&self, wanted: usize, given: usize) -> Result<(), Fault> {
        if wanted == given {
            return Ok(());
        }
        let (name, plural) = (&self.name, if wanted == 1 { "" } else { "s" });
        let message = format!("`^{name}` takes {wanted} argument{plural}, not {given}");
        let hint =
            format!("each argument follows a `«,»`: `«^{name}{}»`", "«,»…".repeat(wanted.min(4)));
        Err(((given > wanted).then_some(wanted), message, Some(hint)))
    }

    /// Whether it is the built-in `trim`.
    pub fn is_trim(&self) -> bool {
        self.name == "trim" && matches!(self.kind, Kind::Text(_))
    }

    /// Whether a call can be a run error.
    pub fn can_fail(&self) -> bool {
        !matches!(self.kind, Kind::Text(_))
    }

    /// Whether it may follow `|` in a target.
    pub fn takes_exactly_one(&self) -> bool {
        matches!(self.kind, Kind::Text(_) | Kind::Callers { arity: None | Some(1), .. })
    }

    /// The value for `arguments`, whose number has passed [`Self::check`].
    pub fn call<'a>(
        &self,
        arguments: &[&'a str],
        context: &mut Context,
    ) -> Result<Cow<'a, str>, Failure> {
        let value = match &self.kind {
            Kind::Text(function) => function(arguments[0]),
            Kind::Replace => context.regexes.replace(arguments, &context.limits)?,
            Kind::Sum { subtracts } => sums::sum(&self.name, arguments, *subtracts)?.into(),
            Kind::Js => context.scripts.run(arguments, &context.limits)?.into(),
            Kind::Callers { callback, .. } => callback(arguments)
                .map_err(|cause| Failure::run(format!("`^{}` failed: {cause}", self.name)))?
                .into(),
        };
        if value.len() > context.limits.get(Limit::Value) {
            return Err(Failure::too_long(&self.name, &context.limits));
        }
        Ok(value)
    }
}

/// The functions that a template may call.
#[derive(Clone)]
pub(crate) struct Functions(BTreeMap<String, Arc<Function>>);

impl Functions {
    /// The built-in ones. `js` is among them even without its feature; its `check` then fails.
    pub fn new() -> Self {
        let mut functions = Self(BTreeMap::new());
        functions.add("add", Kind::Sum { subtracts: false });
        functions.add("subtract", Kind::Sum { subtracts: true });
        functions.add("addentities", Kind::Text(text::add_entities));
        functions.add("decodeentities", Kind::Text(text::decode_entities));
        functions.add("unixtime", Kind::Text(text::unix_time));
        functions.add("js", Kind::Js);
        functions.add("lowercase", Kind::Text(text::lowercase));
        functions.add("quote", Kind::Text(|text| jmatch_regex::quote(text).into()));
        functions.add("replace", Kind::Replace);
        functions.add("stripentities", Kind::Text(text::strip_entities));
        functions.add("trim", Kind::Text(|text| text.trim().into()));
        functions.add("uppercase", Kind::Text(text::uppercase));
        functions
    }

    fn add(&mut self, name: &str, kind: Kind) {
        self.0.insert(name.to_owned(), Arc::new(Function { name: name.to_owned(), kind }));
    }

    /// Adds a function or replaces one. Without an `arity` it takes any number of arguments, and
    /// may follow `|`.
    pub fn register(&mut self, name: &str, arity: Option<usize>, callback: Arc<Callback>) {
        self.add(name, Kind::Callers { arity, callback });
    }

    pub fn get(&self, name: &str) -> Option<&Arc<Function>> {
        self.0.get(name)
    }

    /// The names, sorted.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

impl Default for Functions {
    fn default() -> Self {
        Self::new()
    }
}
