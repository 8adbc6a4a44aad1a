//! Where written bytes go: to a pipe, or in large batches to a file that takes its name only once it is complete.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::files::error::{Fault, FileError};

/// Writes that start and end on multiples of this let the system cache them in large pages, at half the cost.
const BATCH_BYTES: usize = 1 << 19;
/// Room taken beforehand spares the file system its accounts for each page. The step doubles up to this.
const MOST_RESERVED_BYTES: u64 = 1 << 24;
/// The most that [`Destination::append`] takes at once.
pub(super) const PIECE_BYTES: usize = 1 << 15;

/// A hidden file beside the one that it will become on [`UnfinishedFile::finish`]. Dropped, it leaves nothing.
pub struct UnfinishedFile {
    /// What messages call it.
    path: PathBuf,
    target: PathBuf,
    interim: TempPath,
    may_replace: bool,
}

impl UnfinishedFile {
    /// Starts an empty file, with the permissions of the one that it will replace, or a new file's usual ones.
    pub fn new(path: &Path, may_replace: bool) -> Result<Self, FileError> {
        let start = || {
            let existing = match fs::metadata(path) {
                Ok(existing) => Some(existing),
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                Err(error) => return Err(error),
            };
            let target = match &existing {
                Some(existing) if existing.is_dir() => return Err(ErrorKind::IsADirectory.into()),
                Some(existing) if !existing.is_file() => return Err(ErrorKind::NotSeekable.into()),
                Some(existing) if existing.permissions().readonly() => return Err(ErrorKind::PermissionDenied.into()),
                // A link stays a link, and the file behind it is replaced.
                Some(_) => fs::canonicalize(path)?,
                None => std::path::absolute(path)?,
            };
            let mut builder = tempfile::Builder::new();
            let folder = target.parent().unwrap_or(&target);
            let file = builder.prefix(".amplio-").suffix(".part").make_in(folder, |path| File::create_new(path))?;
            if let Some(existing) = existing {
                // Some file systems have no permissions to set.
                file.as_file().set_permissions(existing.permissions()).ok();
            }
            Ok(Self { path: path.to_owned(), target, interim: file.into_temp_path(), may_replace })
        };
        start().map_err(|error: io::Error| Fault::from(error).in_file(path))
    }

    /// Where the file lies until it is complete.
    pub fn unfinished_path(&self) -> &Path {
        &self.interim
    }

    pub(super) fn error(&self, fault: impl Into<Fault>) -> FileError {
        fault.into().in_file(&self.path)
    }

    fn open(&self) -> Result<File, FileError> {
        File::options().write(true).open(&self.interim).map_err(|error| self.error(error))
    }

    /// Gives the file its name, in one step.
    ///
    /// # Errors
    /// If another has taken the name meanwhile and may not be replaced, or the disk is full, or the like.
    pub fn finish(self) -> Result<(), FileError> {
        let error = |error| Fault::from(error).in_file(&self.path);
        let is_taken = || self.target.symlink_metadata().is_ok();
        if self.may_replace && is_taken() {
            // A power cut must leave the old file or the new one.
            self.open()?.sync_data().map_err(error)?;
            return self.interim.persist(&self.target).map_err(|failure| error(failure.error));
        }
        match self.interim.persist_noclobber(&self.target) {
            Ok(()) => Ok(()),
            Err(_) if !self.may_replace && is_taken() => Err(Fault::new("already exists").in_file(&self.path)),
            // Some file systems, such as a memory card's on macOS, have only the plain rename.
            Err(failure) => failure.path.persist(&self.target).map_err(|failure| error(failure.error)),
        }
    }
}

pub(super) struct Destination {
    file: File,
    /// `None` for a stream. It follows `file`, which is thus closed before it is removed.
    unfinished: Option<UnfinishedFile>,
    /// What errors call it.
    path: PathBuf,
    /// Whether a reader may be waiting for each frame.
    is_pipe: bool,
    /// Bytes, kept as words so that floats can be laid out in them directly.
    batch: Vec<u32>,
    waiting_bytes: usize,
    written_bytes: u64,
    reserved_bytes: u64,
}

impl Destination {
    pub fn file(unfinished: UnfinishedFile, header: &[u8]) -> Result<Self, FileError> {
        let stream = Self::stream(unfinished.open()?, &unfinished.path, header);
        Ok(Self { unfinished: Some(unfinished), ..stream })
    }

    pub fn stream(file: File, path: &Path, header: &[u8]) -> Self {
        let is_pipe = !file.metadata().is_ok_and(|found| found.is_file());
        // A header with a cover in it may be larger than a batch.
        let mut batch = vec![0; (BATCH_BYTES.max(header.len()) + PIECE_BYTES).div_ceil(size_of::<u32>())];
        bytemuck::cast_slice_mut(&mut batch)[..header.len()].copy_from_slice(header);
        Self {
            file,
            unfinished: None,
            path: path.to_owned(),
            is_pipe,
            batch,
            waiting_bytes: header.len(),
            written_bytes: 0,
            reserved_bytes: 0,
        }
    }

    pub fn error(&self, fault: impl Into<Fault>) -> FileError {
        fault.into().in_file(&self.path)
    }

    pub fn length(&self) -> u64 {
        self.written_bytes + self.waiting_bytes as u64
    }

    /// Adds `count` bytes, which `fill` provides. They are aligned for floats if all before them are whole words.
    pub fn append(&mut self, count: usize, fill: impl FnOnce(&mut [u8])) -> Result<(), FileError> {
        fill(&mut bytemuck::cast_slice_mut(&mut self.batch)[self.waiting_bytes..][..count]);
        self.waiting_bytes += count;
        if self.waiting_bytes >= BATCH_BYTES {
            self.flush(self.waiting_bytes / BATCH_BYTES * BATCH_BYTES)
        } else {
            Ok(())
        }
    }

    /// Sends all that waits, if this is a pipe.
    pub fn pass_on(&mut self) -> Result<(), FileError> {
        if self.is_pipe { self.flush(self.waiting_bytes) } else { Ok(()) }
    }

    /// Gives a file its final header, which is as long as the first. A stream keeps the one that it was sent.
    pub fn complete(mut self, header: &[u8]) -> Result<Option<UnfinishedFile>, FileError> {
        self.flush(self.waiting_bytes)?;
        if self.unfinished.is_some() {
            // This gives back the room that is left over.
            self.file.set_len(self.written_bytes).map_err(|error| self.error(error))?;
            self.file.rewind().and_then(|()| self.file.write_all(header)).map_err(|error| self.error(error))?;
        }
        Ok(self.unfinished)
    }

    fn flush(&mut self, count: usize) -> Result<(), FileError> {
        if self.unfinished.is_some() && self.written_bytes + count as u64 > self.reserved_bytes {
            let step = self.written_bytes.min(MOST_RESERVED_BYTES).max(count as u64);
            // The write reports any failure.
            #[cfg(target_os = "linux")]
            rustix::fs::fallocate(&self.file, rustix::fs::FallocateFlags::KEEP_SIZE, self.reserved_bytes, step).ok();
            self.reserved_bytes += step;
        }
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.batch);
        self.file.write_all(&bytes[..count]).map_err(|error| Fault::from(error).in_file(&self.path))?;
        bytes.copy_within(count..self.waiting_bytes, 0);
        self.waiting_bytes -= count;
        self.written_bytes += count as u64;
        Ok(())
    }
}
