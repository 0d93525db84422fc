//! A column that grows, value by value.

use std::io;
use std::sync::Arc;

use arrow_array::types::{Date32Type, Decimal128Type, Float64Type, Int64Type};
use arrow_array::{
    Array, ArrayRef, ArrowPrimitiveType, ListArray, PrimitiveArray, StringArray, StructArray,
    make_array,
};
use arrow_buffer::{NullBuffer, NullBufferBuilder, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Field, Fields};

use super::values;
use crate::output::schema::types::Type;
use crate::types::{ValueType, parts};

pub(super) fn fields(members: &[(String, Type)]) -> Fields {
    members.iter().map(|(name, kind)| Field::new(name, data_type(kind), true)).collect()
}

fn data_type(kind: &Type) -> DataType {
    match kind {
        Type::Value(kind) => values::data_type(*kind),
        Type::Json => DataType::Utf8,
        Type::List(item) => DataType::new_list(data_type(item), true),
        Type::Object(members) => DataType::Struct(fields(members)),
    }
}

pub(super) struct Builder {
    nulls: NullBufferBuilder,
    values: Values,
}

enum Values {
    /// The texts, and where each ends.
    Text(Vec<u8>, Vec<i32>),
    Int(Vec<i64>),
    Decimal(Vec<i128>),
    Float(Vec<f64>),
    Date(Vec<i32>),
    Microseconds(Vec<i64>, ValueType),
    /// The items, and where each list ends among them.
    List(Box<Builder>, Vec<i32>),
    Object(Vec<Builder>),
}

impl Builder {
    pub fn new(kind: &Type) -> Self {
        let values = match kind {
            Type::Json | Type::Value(ValueType::Text | ValueType::Null) => {
                Values::Text(vec![], vec![0])
            }
            Type::Value(ValueType::Int) => Values::Int(vec![]),
            Type::Value(ValueType::Number) => Values::Decimal(vec![]),
            Type::Value(ValueType::Float) => Values::Float(vec![]),
            Type::Value(ValueType::Date) => Values::Date(vec![]),
            Type::Value(kind @ (ValueType::Time | ValueType::DateTime | ValueType::Instant)) => {
                Values::Microseconds(vec![], *kind)
            }
            Type::List(item) => Values::List(Box::new(Self::new(item)), vec![0]),
            Type::Object(members) => {
                Values::Object(members.iter().map(|member| Self::new(&member.1)).collect())
            }
        };
        Self { nulls: NullBufferBuilder::new(0), values }
    }

    /// Adds a text, or the canonical text of a number or date.
    #[inline(always)]
    pub fn add(&mut self, value: Option<&str>) {
        let Some(value) = value else { return self.add_null() };
        self.nulls.append_non_null();
        match &mut self.values {
            Values::Text(text, ends) => {
                text.extend_from_slice(value.as_bytes());
                ends.push(text.len() as i32);
            }
            Values::Int(all) => all.push(value.parse().expect("the type has read it")),
            Values::Decimal(all) => all.push(values::decimal(value)),
            Values::Float(all) => all.push(value.parse().expect("the type has read it")),
            Values::Date(all) => all.push(parts::days(value)),
            Values::Microseconds(all, kind) => all.push(values::microseconds(value, *kind)),
            Values::List(..) | Values::Object(_) => unreachable!("its type has parts"),
        }
    }

    #[inline(never)]
    pub fn add_null(&mut self) {
        self.nulls.append_null();
        match &mut self.values {
            Values::Text(_, ends) | Values::List(_, ends) => ends.push(ends[ends.len() - 1]),
            Values::Int(all) | Values::Microseconds(all, _) => all.push(0),
            Values::Decimal(all) => all.push(0),
            Values::Float(all) => all.push(0.0),
            Values::Date(all) => all.push(0),
            Values::Object(members) => members.iter_mut().for_each(Self::add_null),
        }
    }

    /// The column of a list's items, or those of an object's members. [`Self::end`] follows them.
    pub fn parts(&mut self) -> &mut [Self] {
        match &mut self.values {
            Values::List(items, _) => std::slice::from_mut(items),
            Values::Object(members) => members,
            _ => &mut [],
        }
    }

    /// Makes a list or an object of what its parts have been given.
    pub fn end(&mut self) {
        self.nulls.append_non_null();
        if let Values::List(items, ends) = &mut self.values {
            ends.push(items.nulls.len() as i32);
        }
    }

    /// Takes all that has been added.
    pub fn finish(&mut self, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
        let nulls = self.nulls.finish();
        Ok(match (&mut self.values, data_type) {
            (Values::Text(text, _), _) if i32::try_from(text.len()).is_err() => {
                return Err(io::Error::other("one record has over 2 GiB of text").into());
            }
            (Values::Text(text, ends), _) => {
                Arc::new(StringArray::try_new(offsets(ends), renew(text).into(), nulls)?)
            }
            (Values::Int(all) | Values::Microseconds(all, _), _) => {
                primitive::<Int64Type>(all, nulls, data_type)?
            }
            (Values::Decimal(all), _) => primitive::<Decimal128Type>(all, nulls, data_type)?,
            (Values::Float(all), _) => primitive::<Float64Type>(all, nulls, data_type)?,
            (Values::Date(all), _) => primitive::<Date32Type>(all, nulls, data_type)?,
            (Values::List(items, ends), DataType::List(item)) => {
                let items = items.finish(item.data_type())?;
                Arc::new(ListArray::try_new(item.clone(), offsets(ends), items, nulls)?)
            }
            (Values::Object(members), DataType::Struct(fields)) => {
                Arc::new(StructArray::try_new(fields.clone(), finish_all(members, fields)?, nulls)?)
            }
            (Values::List(..) | Values::Object(_), _) => unreachable!("both come from one type"),
        })
    }
}

pub(super) fn finish_all(
    builders: &mut [Builder],
    fields: &Fields,
) -> Result<Vec<ArrayRef>, ArrowError> {
    builders
        .iter_mut()
        .zip(fields)
        .map(|(builder, field)| builder.finish(field.data_type()))
        .collect()
}

/// Takes the values, and leaves room for as many and a few more, as the next batch will be alike.
fn renew<T>(values: &mut Vec<T>) -> Vec<T> {
    let room = values.len() + values.len() / 16;
    std::mem::replace(values, Vec::with_capacity(room))
}

fn offsets(ends: &mut Vec<i32>) -> OffsetBuffer<i32> {
    let offsets = OffsetBuffer::new(renew(ends).into());
    ends.push(0);
    offsets
}

fn primitive<T: ArrowPrimitiveType>(
    values: &mut Vec<T::Native>,
    nulls: Option<NullBuffer>,
    data_type: &DataType,
) -> Result<ArrayRef, ArrowError> {
    let array = PrimitiveArray::<T>::try_new(renew(values).into(), nulls)?;
    Ok(make_array(array.into_data().into_builder().data_type(data_type.clone()).build()?))
}
