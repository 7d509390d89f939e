//! Saves progress: changes a few pieces of the stored baseline, at a cost that does not grow with the rest.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Context, Result};
use foldhash::HashMap;

use super::envelope::{self, Contents, FRAME, HEAD, Head, NONSENSE};
use super::file::{bytes_of, cannot_write, in_file, latest_pieces};
use super::lock::{WriteLock, refuse_link};
use super::piece::Piece;
use super::{Detail, Store, v2};
use crate::files::Draft;
use crate::matrix::{Column, TestId};

/// The file is written afresh when replaced pieces have made it so many times as large as it has to be.
const MOST_GROWTH: usize = 3;

/// Saves results into a stored baseline as they come in, by appending the pieces that changed.
pub struct Journal<'a> {
    store: &'a Store,
    /// The tests as the caller numbers them.
    columns: Vec<Column>,
    index: Option<Index>,
}

/// Holds for as long as the file's head is the same.
struct Index {
    head: Head,
    summary: Range<usize>,
    pieces: BTreeMap<String, Range<usize>>,
    stored_tests: usize,
    /// The file's number for each of the caller's tests. They differ once another process has replaced it.
    numbers: Vec<Option<TestId>>,
}

impl<'a> Journal<'a> {
    /// A journal for a caller that numbers the tests as in `columns`. The file is not opened yet.
    pub fn new(store: &'a Store, columns: Vec<Column>) -> Self {
        Self {
            store,
            columns,
            index: None,
        }
    }

    /// Hands each file's piece to `edit`, with the piece's number for each of the caller's tests. Those that it
    /// says it changed are saved, all or none.
    pub fn edit<'f>(
        &mut self,
        files: impl IntoIterator<Item = &'f str>,
        mut edit: impl FnMut(&mut Piece, &[Option<TestId>]) -> bool,
    ) -> Result<()> {
        let _lock = WriteLock::take(&self.store.folder)?;
        let (mut file, mut index) = self.open()?;
        let path = &self.store.path;
        let mut records = Vec::new();
        for place in files.into_iter().filter_map(|key| index.pieces.get(key)) {
            let bytes = read_at(&mut file, place).with_context(|| cannot_write(path))?;
            let mut piece = v2::decode_piece(&bytes, index.stored_tests, Detail::WithCauses)
                .ok_or_else(|| in_file(NONSENSE, path))?;
            if edit(&mut piece, &index.numbers) {
                records.push((v2::encode_piece(&piece), piece.file));
            }
        }
        index
            .append(&mut file, records)
            .with_context(|| cannot_write(path))?;
        if index.head.end as usize > MOST_GROWTH * index.needed_length() {
            return self.rewrite(file, &index);
        }
        self.index = Some(index);
        Ok(())
    }

    /// Drops the pieces that were replaced.
    pub fn finish(mut self) -> Result<()> {
        let _lock = WriteLock::take(&self.store.folder)?;
        let (file, index) = self.open()?;
        if index.head.end as usize > index.needed_length() {
            self.rewrite(file, &index)?;
        }
        Ok(())
    }

    fn open(&mut self) -> Result<(File, Index)> {
        let path = &self.store.path;
        refuse_link(path)?;
        let opened = File::options().read(true).write(true).open(path);
        let mut file = opened.with_context(|| cannot_write(path))?;
        let head = read_at(&mut file, &HEAD)
            .ok()
            .and_then(|bytes| Head::from_bytes(&bytes).ok());
        let index = match self.index.take() {
            Some(index) if Some(index.head) == head => index,
            _ => self.read_index()?,
        };
        Ok((file, index))
    }

    fn read_index(&self) -> Result<Index> {
        let path = &self.store.path;
        let bytes = bytes_of(path)?;
        let Contents::Format2(head, records) =
            envelope::open(&bytes).map_err(|cause| in_file(cause, path))?
        else {
            anyhow::bail!(
                "{}: an older baseline was put here meanwhile. Run `simfl baseline` again.",
                path.display()
            );
        };
        self.index_of(head, &records, &bytes)
            .ok_or_else(|| in_file(NONSENSE, path))
    }

    /// `None` if the records make no sense.
    fn index_of(&self, head: Head, records: &[Range<usize>], bytes: &[u8]) -> Option<Index> {
        let (summary, pieces) = records.split_first()?;
        let stored = v2::decode_summary(&bytes[summary.clone()])?.matrix.columns;
        let by_name: HashMap<_, TestId> = stored.iter().map(Column::identity).zip(0..).collect();
        let number = |column: &Column| by_name.get(&column.identity()).copied();
        Some(Index {
            head,
            summary: summary.clone(),
            pieces: latest_pieces(bytes, pieces)?,
            stored_tests: stored.len(),
            numbers: self.columns.iter().map(number).collect(),
        })
    }

    fn rewrite(&self, mut file: File, index: &Index) -> Result<()> {
        let path = &self.store.path;
        let places = [&index.summary].into_iter().chain(index.pieces.values());
        let records: io::Result<Vec<Vec<u8>>> =
            places.map(|place| read_at(&mut file, place)).collect();
        drop(file);
        records
            .and_then(|records| Draft::write(path, |out| envelope::seal(&records, out)))
            .and_then(Draft::put_in_place)
            .with_context(|| cannot_write(path))
    }
}

impl Index {
    fn needed_length(&self) -> usize {
        let places = self.pieces.values().chain([&self.summary]);
        HEAD.end + places.map(|place| FRAME + place.len()).sum::<usize>()
    }

    /// The records are on the disk before the head says so.
    fn append(&mut self, file: &mut File, records: Vec<(Vec<u8>, String)>) -> io::Result<()> {
        if records.is_empty() {
            return Ok(());
        }
        file.set_len(self.head.end)?;
        file.seek(SeekFrom::Start(self.head.end))?;
        for (record, key) in records {
            file.write_all(&envelope::frame(&record))?;
            file.write_all(&record)?;
            let start = self.head.end as usize + FRAME;
            self.pieces.insert(key, start..start + record.len());
            self.head.end = (start + record.len()) as u64;
        }
        file.sync_data()?;
        file.seek(SeekFrom::Start(HEAD.start as u64))?;
        file.write_all(&self.head.to_bytes())?;
        file.sync_data()
    }
}

fn read_at(file: &mut File, place: &Range<usize>) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; place.len()];
    file.seek(SeekFrom::Start(place.start as u64))?;
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}
