//! The JSON values that callers give and get: cheap to clone, and safe at any depth.

use std::sync::Arc;
use std::{fmt, mem};

use indexmap::IndexMap;

/// A JSON value. Integers of any size are exact, `1` is not `1.0`, and objects keep their order.
///
/// Cloning takes constant time, and no operation recurses, however deep the value is. `Display`
/// writes compact JSON and `FromStr` reads JSON, which is also how to make an integer that does not
/// fit an `i64`. Two objects are equal if they have the same entries in any order.
///
/// ```
/// use jmatch::jertl::{Value, View};
///
/// let value = Value::object([("ids", Value::array([1.into(), 1.0.into(), Value::NULL]))]);
/// assert_eq!(value.to_string(), r#"{"ids":[1,1.0,null]}"#);
///
/// let big: Value = "18446744073709551616".parse()?;
/// assert!(matches!(big.view(), View::BigInteger("18446744073709551616")));
/// # Ok::<(), jmatch::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Value(pub(super) Repr);

#[derive(Clone, Default)]
pub(super) enum Repr {
    #[default]
    Null,
    Bool(bool),
    Integer(i64),
    /// Never within the range of `Integer`, so that each number has one form.
    BigInteger(Arc<str>),
    Float(f64),
    String(Arc<str>),
    Array(Arc<[Value]>, Height),
    Object(Arc<Object>, Height),
}

/// How many containers lie in one another in a value, as far as this can count.
type Height = u8;

/// Up to this height, freeing a value may recurse.
const LOW: Height = 32;

/// What a [`Value`] is, and what it holds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum View<'a> {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// An integer that fits an `i64`.
    Integer(i64),
    /// Any other integer: its decimal digits, perhaps after a minus sign.
    BigInteger(&'a str),
    /// A number with a fraction or an exponent.
    Float(f64),
    /// A string.
    String(&'a str),
    /// An array.
    Array(&'a [Value]),
    /// An object.
    Object(&'a Object),
}

impl Value {
    /// `null`.
    pub const NULL: Self = Self(Repr::Null);

    /// An array of `items`.
    pub fn array(items: impl IntoIterator<Item = Self>) -> Self {
        let items: Arc<[Self]> = items.into_iter().collect();
        let height = height_above(items.iter());
        Self(Repr::Array(items, height))
    }

    /// An object of `entries`. If a key is repeated, its last value counts, in its first place.
    pub fn object<K: AsRef<str>>(entries: impl IntoIterator<Item = (K, Self)>) -> Self {
        Self::from_entries(entries.into_iter().map(|(key, value)| (key.as_ref().into(), value)))
    }

    pub(super) fn from_entries(entries: impl Iterator<Item = (Arc<str>, Self)>) -> Self {
        let object = Object(entries.collect());
        let height = height_above(object.0.values());
        Self(Repr::Object(Arc::new(object), height))
    }

    /// What this value is, and what it holds.
    #[inline]
    pub fn view(&self) -> View<'_> {
        match &self.0 {
            Repr::Null => View::Null,
            Repr::Bool(truth) => View::Bool(*truth),
            Repr::Integer(number) => View::Integer(*number),
            Repr::BigInteger(digits) => View::BigInteger(digits),
            Repr::Float(number) => View::Float(*number),
            Repr::String(text) => View::String(text),
            Repr::Array(items, _) => View::Array(items),
            Repr::Object(object, _) => View::Object(object),
        }
    }

    #[inline]
    fn height(&self) -> Height {
        if let Repr::Array(_, height) | Repr::Object(_, height) = self.0 { height } else { 0 }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self(Repr::Bool(truth))
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self(Repr::Integer(number))
    }
}

impl From<f64> for Value {
    /// JSON has no form for a float that is not finite. Such a one is written as Python writes it
    /// (`NaN`, `Infinity`, `-Infinity`), and cannot be read back.
    fn from(number: f64) -> Self {
        Self(Repr::Float(number))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self(Repr::String(text.into()))
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::from(text.as_str())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The entries of an object, in order. No key occurs twice.
pub struct Object(IndexMap<Arc<str>, Value>);

impl Object {
    /// The value of `key`.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.0.get(key)
    }

    /// The keys with their values, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> + DoubleEndedIterator {
        self.0.iter().map(|(key, value)| (&**key, value))
    }
}

impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

#[inline]
fn height_above<'a>(members: impl Iterator<Item = &'a Value>) -> Height {
    members.fold(0, |height, member| member.height().max(height)).saturating_add(1)
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if self.height() > LOW {
            release(mem::take(&mut self.0));
        }
    }
}

/// Frees a high value in a loop: each container loses its high members before it goes.
#[cold]
fn release(value: Repr) {
    let mut pending = vec![value];
    while let Some(mut container) = pending.pop() {
        let detach = |member: &mut Value| {
            if member.height() > LOW {
                pending.push(mem::take(&mut member.0));
            }
        };
        match &mut container {
            Repr::Array(items, _) => Arc::get_mut(items).into_iter().flatten().for_each(detach),
            Repr::Object(object, _) => {
                Arc::get_mut(object).into_iter().flat_map(|o| o.0.values_mut()).for_each(detach);
            }
            _ => {}
        }
    }
}
