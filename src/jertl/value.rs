//! JSON values that are cheap to clone, and safe at any depth.
//!
//! A search clones what it binds, so containers are shared, and so are the slices that splats take.
//! Short strings, which most keys and values are, need no allocation.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::{fmt, mem};

use smol_str::SmolStr;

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
    String(SmolStr),
    Array(Arc<Items>, Range<usize>),
    Object(Arc<Object>),
}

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
        Self::from_items(items.into_iter().collect())
    }

    /// An object of `entries`. If a key is repeated, its last value counts, in its first place.
    pub fn object<K: AsRef<str>>(entries: impl IntoIterator<Item = (K, Self)>) -> Self {
        Object::new(entries.into_iter().map(|(key, value)| (SmolStr::new(key), value)).collect())
            .into_value()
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
            Repr::Array(items, range) => View::Array(&items.0[range.clone()]),
            Repr::Object(object) => View::Object(object),
        }
    }

    pub(super) fn from_items(items: Vec<Self>) -> Self {
        let all = 0..items.len();
        Self(Repr::Array(Arc::new(Items(items)), all))
    }

    #[inline]
    pub(super) fn items(&self) -> Option<&[Self]> {
        let Repr::Array(items, range) = &self.0 else { return None };
        Some(&items.0[range.clone()])
    }

    #[inline]
    pub(super) fn entries(&self) -> Option<&Object> {
        let Repr::Object(object) = &self.0 else { return None };
        Some(object)
    }

    /// A part of this array, in constant time.
    pub(super) fn slice(&self, part: Range<usize>) -> Option<Self> {
        let Repr::Array(items, range) = &self.0 else { return None };
        Some(Self(Repr::Array(items.clone(), range.start + part.start..range.start + part.end)))
    }

    /// The kind of value, for messages.
    pub(super) fn kind(&self) -> &'static str {
        match self.0 {
            Repr::Null => "null",
            Repr::Bool(_) => "a boolean",
            Repr::Integer(_) | Repr::BigInteger(_) => "an integer",
            Repr::Float(_) => "a float",
            Repr::String(_) => "a string",
            Repr::Array(..) => "an array",
            Repr::Object(_) => "an object",
        }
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
        Self(Repr::String(SmolStr::new(text)))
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

/// The items that an array and its slices share.
pub(super) struct Items(Vec<Value>);

pub(super) type Entry = (SmolStr, Value);

/// The entries of an object, in order. No key occurs twice.
pub struct Object {
    pub(super) list: Vec<Entry>,
    /// Where each key is in `list`, if that is too long to scan.
    index: Option<HashMap<SmolStr, usize>>,
}

impl Object {
    /// Up to this many entries, scanning is quicker than hashing each key once.
    const SCANNED: usize = 48;

    /// Of the entries with one key, the last one's value takes the first one's place.
    pub(super) fn new(list: Vec<Entry>) -> Self {
        if list.len() <= Self::SCANNED && !repeats_a_key(&list) {
            return Self { list, index: None };
        }
        let mut index = HashMap::with_capacity(list.len());
        let mut kept: Vec<Entry> = Vec::with_capacity(list.len());
        for (key, value) in list {
            let place = *index.entry(key.clone()).or_insert(kept.len());
            match kept.get_mut(place) {
                Some(earlier) => earlier.1 = value,
                None => kept.push((key, value)),
            }
        }
        Self { list: kept, index: Some(index) }
    }

    pub(super) fn into_value(self) -> Value {
        Value(Repr::Object(Arc::new(self)))
    }

    #[inline]
    pub(super) fn position(&self, key: &str) -> Option<usize> {
        match &self.index {
            Some(index) => index.get(key).copied(),
            None => self.list.iter().position(|entry| entry.0 == key),
        }
    }

    /// The value of `key`.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.position(key).map(|place| &self.list[place].1)
    }

    /// The keys with their values, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> + DoubleEndedIterator {
        self.list.iter().map(|(key, value)| (key.as_str(), value))
    }
}

impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

/// Compares a key with the earlier ones only if one of them has the same rough hash.
fn repeats_a_key(list: &[Entry]) -> bool {
    let mut seen = 0_u128;
    list.iter().enumerate().any(|(place, (key, _))| {
        let byte = |byte: Option<u8>| usize::from(byte.unwrap_or(0));
        let hash = key.len() * 29 + byte(key.bytes().next()) * 7 + byte(key.bytes().next_back());
        let bit = 1 << (hash % 128);
        let suspect = seen & bit != 0;
        seen |= bit;
        suspect && list[..place].iter().any(|earlier| earlier.0 == *key)
    })
}

impl Drop for Items {
    fn drop(&mut self) {
        release(self.0.iter_mut());
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        release(self.list.iter_mut().map(|entry| &mut entry.1));
    }
}

/// Frees the containers among `values` in a loop: each is emptied of its own before it goes.
fn release<'a>(values: impl Iterator<Item = &'a mut Value>) {
    fn detach<'a>(values: impl Iterator<Item = &'a mut Value>, into: &mut Vec<Value>) {
        let containers = values.filter(|v| matches!(v.0, Repr::Array(..) | Repr::Object(_)));
        into.extend(containers.map(mem::take));
    }
    let mut pending = Vec::new();
    detach(values, &mut pending);
    while let Some(value) = pending.pop() {
        match value.0 {
            Repr::Array(items, _) => {
                if let Some(mut items) = Arc::into_inner(items) {
                    detach(items.0.iter_mut(), &mut pending);
                }
            }
            Repr::Object(object) => {
                if let Some(mut object) = Arc::into_inner(object) {
                    detach(object.list.iter_mut().map(|entry| &mut entry.1), &mut pending);
                }
            }
            _ => {}
        }
    }
}
