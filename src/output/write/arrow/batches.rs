//! Gathers records into batches. Flat rows come here cell by cell.

use std::io;

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_schema::SchemaRef;

use super::builder::{Builder, finish_all};
use crate::diagnostic::{Diagnostic, Error};
use crate::output::schema::types::Type;
use crate::output::write::reorder::write_error;
use crate::output::write::rows::{Cell, Column, RowWriter};

/// What a value takes beside its text.
pub(super) const OVERHEAD: usize = 8;

/// Where batches go.
pub(crate) trait BatchWriter {
    fn put(&mut self, batch: RecordBatch) -> io::Result<()>;

    /// About how many bytes make a batch.
    fn size(&self) -> usize;

    /// There are no more.
    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl BatchWriter for &mut Vec<RecordBatch> {
    fn put(&mut self, batch: RecordBatch) -> io::Result<()> {
        self.push(batch);
        Ok(())
    }

    fn size(&self) -> usize {
        4 << 20
    }
}

pub(super) struct Batches<'a> {
    schema: SchemaRef,
    columns: Vec<Builder>,
    records: usize,
    bytes: usize,
    most_bytes: usize,
    writer: Box<dyn BatchWriter + 'a>,
}

impl<'a> Batches<'a> {
    pub fn new(schema: SchemaRef, types: &[(String, Type)], writer: impl BatchWriter + 'a) -> Self {
        let columns = types.iter().map(|column| Builder::new(&column.1)).collect();
        Self {
            schema,
            columns,
            records: 0,
            bytes: 0,
            most_bytes: writer.size(),
            writer: Box::new(writer),
        }
    }

    pub fn columns(&mut self) -> &mut [Builder] {
        &mut self.columns
    }

    /// Each column has been given one value, and those take about `bytes`.
    #[inline]
    pub fn end_record(&mut self, bytes: usize) -> io::Result<()> {
        self.records += 1;
        self.bytes += bytes;
        if self.bytes >= self.most_bytes { self.send() } else { Ok(()) }
    }

    pub fn close(&mut self) -> io::Result<()> {
        if self.records > 0 {
            self.send()?;
        }
        self.writer.finish()
    }

    fn send(&mut self) -> io::Result<()> {
        let options = RecordBatchOptions::new().with_row_count(Some(self.records));
        (self.records, self.bytes) = (0, 0);
        let batch = finish_all(&mut self.columns, self.schema.fields()).and_then(|columns| {
            RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)
        });
        self.writer.put(batch.map_err(io::Error::other)?)
    }
}

impl RowWriter for Batches<'_> {
    #[inline(always)]
    fn cell(&mut self, index: usize, column: &Column, cell: Cell<'_>) {
        let builder = &mut self.columns[index];
        if !column.is_list {
            let value = cell.value();
            self.bytes += value.map_or(0, str::len);
            return builder.add(value);
        }
        for item in cell.items() {
            self.bytes += item.map_or(0, str::len) + OVERHEAD;
            builder.parts()[0].add(item);
        }
        builder.end();
    }

    fn end_row(&mut self) -> Result<(), Error> {
        self.end_record(self.columns.len() * OVERHEAD).map_err(write_error)
    }

    fn finish(&mut self, _: &mut Vec<Diagnostic>) -> Result<(), Error> {
        self.close().map_err(write_error)
    }
}
