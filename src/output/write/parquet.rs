//! Parquet. A frame is one batch as a stream of Arrow's own exchange format, after its length.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use arrow_ipc::reader::StreamDecoder;
use arrow_ipc::writer::StreamWriter;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::arrow::{ArrowLayout, BatchWriter};
use super::binary::{Background, BinaryFormat, Package};
use super::usage;
use crate::diagnostic::{Diagnostic, Error};
use crate::output::events::Sink;
use crate::output::format::Format;
use crate::output::schema::Schema;

/// A row group is held in memory until it is whole, so it ends at this many bytes.
const ROW_GROUP: usize = 16 << 20;
/// The length takes this many, so that the arrays after it stay aligned and need no copy.
const LENGTH: usize = size_of::<u128>();

pub(super) struct Parquet(ArrowLayout);

impl Parquet {
    pub fn new(schema: &Arc<Schema>, format: &Format) -> Result<Self, Error> {
        let layout = ArrowLayout::new(schema, format, true)?;
        if layout.schema().fields().len() <= usize::from(format.filename)
            && format.columns.is_none()
        {
            let hint = format!(
                "put each record in a `BLOCK`, or make one record of the root's values with `--rows {}`",
                format.root
            );
            return Err(usage("Parquet needs a column, but these records have no field", &hint));
        }
        Ok(Self(layout))
    }
}

impl BinaryFormat for Parquet {
    fn sink<'a>(
        &'a self,
        source: &str,
        frames: Box<dyn Write + 'a>,
        warnings: &'a [Diagnostic],
    ) -> Box<dyn Sink + 'a> {
        self.0.sink(source, Frames { writer: frames, frame: Vec::new() }, warnings)
    }

    fn package(&self) -> Box<dyn Package> {
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            // A column with many different values gives up its dictionary early.
            .set_dictionary_page_size_limit(128 << 10)
            .set_coerce_types(true);
        let writer =
            ArrowWriter::try_new(Vec::new(), self.0.schema().clone(), Some(properties.build()));
        Background::boxed(File(writer.expect("Parquet has all these types")))
    }

    fn warnings(&self) -> &[Diagnostic] {
        self.0.warnings()
    }
}

struct Frames<'a> {
    writer: Box<dyn Write + 'a>,
    frame: Vec<u8>,
}

impl BatchWriter for Frames<'_> {
    fn put(&mut self, batch: RecordBatch) -> io::Result<()> {
        self.frame.clear();
        self.frame.resize(LENGTH, 0);
        StreamWriter::try_new(&mut self.frame, batch.schema_ref())
            .and_then(|mut stream| stream.write(&batch))
            .map_err(io::Error::other)?;
        let length = (self.frame.len() - LENGTH) as u128;
        self.frame[..LENGTH].copy_from_slice(&length.to_le_bytes());
        self.writer.write_all(&self.frame)
    }

    /// It is copied a few times, which is quick while it stays in the processor's cache.
    fn size(&self) -> usize {
        256 << 10
    }

    fn finish(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

struct File(ArrowWriter<Vec<u8>>);

impl File {
    fn pass_on(&mut self, file: &mut dyn Write) -> io::Result<()> {
        file.write_all(&std::mem::take(self.0.inner_mut()))
    }
}

impl Package for File {
    fn put(&mut self, frames: &[u8], file: &mut dyn Write) -> io::Result<()> {
        let mut frames = Buffer::from_slice_ref(frames);
        while let Some(length) = frames.first_chunk() {
            let length = u128::from_le_bytes(*length) as usize;
            let mut frame = frames.slice_with_length(LENGTH, length);
            frames.advance(LENGTH + length);
            if let Some(batch) =
                StreamDecoder::new().decode(&mut frame).map_err(io::Error::other)?
            {
                self.0.write(&batch)?;
            }
            if self.0.memory_size() >= ROW_GROUP {
                self.0.flush()?;
            }
        }
        self.pass_on(file)
    }

    fn finish(mut self: Box<Self>, file: &mut dyn Write) -> io::Result<()> {
        self.0.finish()?;
        self.pass_on(file)
    }
}
