//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{NamedTempFile, TempDir};

use crate::{Error, Result};

/// The temporary files and directories in use, for [`remove_unfinished`].
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Writes a temporary file beside `path`, flushes it to the disk and renames it. If anything
/// fails, what was at `path` stays. A device or a pipe, such as `/dev/stdout`, is written directly.
pub fn write(path: &Path, contents: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let fill = |file: &File| {
        let mut writer = BufWriter::with_capacity(1 << 16, Named { file, path });
        contents(&mut writer)?;
        Ok(writer.flush()?)
    };
    if is_special(path) {
        return fill(&File::create(path).map_err(Error::file("write", path))?);
    }
    // A symbolic link keeps pointing at the file.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let temporary = {
        let mut unfinished = unfinished();
        let temporary = create_beside(&target).map_err(Error::file("write", path))?;
        unfinished.push(temporary.path().to_owned());
        temporary
    };
    let name = temporary.path().to_owned();
    let written = fill(temporary.as_file()).and_then(|()| {
        let synced = temporary.as_file().sync_data();
        let renamed = synced.and_then(|()| Ok(temporary.persist(target).map(drop)?));
        renamed.map_err(Error::file("write", path))
    });
    unfinished().retain(|other| *other != name);
    written
}

/// Finds out before a long computation whether [`write`] can succeed. It leaves no trace.
pub fn check_writable(path: &Path) -> Result<()> {
    let refuse = |cause: &dyn std::fmt::Display| {
        Error::input(format!("cannot write {}: {cause}", path.display()))
    };
    let ends_in_separator = path.to_string_lossy().ends_with(std::path::is_separator);
    if path.is_dir() || path.file_name().is_none() || ends_in_separator {
        return Err(refuse(&"it names a directory"));
    }
    match fs::metadata(path) {
        Ok(metadata) if metadata.permissions().readonly() => Err(refuse(&"it is read-only")),
        Ok(_) if is_special(path) => Ok(()),
        Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => Err(refuse(&cause)),
        _ => create_beside(path).map(drop).map_err(|cause| refuse(&cause)),
    }
}

/// A temporary directory that [`remove_unfinished`] removes too.
pub struct Scratch(Option<TempDir>);

impl Scratch {
    pub fn new(create: impl FnOnce() -> std::io::Result<TempDir>) -> Result<Self> {
        let mut unfinished = unfinished();
        let directory = create()?;
        unfinished.push(directory.path().to_owned());
        Ok(Self(Some(directory)))
    }

    pub fn path(&self) -> &Path {
        self.0.as_ref().expect("it is there until it is dropped").path()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut unfinished = unfinished();
        unfinished.retain(|path| path != self.path());
        self.0 = None;
    }
}

/// For a process that is about to end, while other threads may be writing. No further file is begun
/// until the guard is dropped.
pub fn remove_unfinished() -> impl Sized {
    let unfinished = unfinished();
    for path in unfinished.iter() {
        // A file that is gone already needs nothing more.
        let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
    }
    unfinished
}

/// Removes the temporary files of killed processes from a directory that no other is using.
pub fn remove_leftovers(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with(".eliminant-") && name.ends_with(".partial") {
            // One that stays only takes up room.
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

fn create_beside(path: &Path) -> std::io::Result<NamedTempFile> {
    let directory = path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(".".as_ref());
    // Opened as any other file, so that the permissions are the usual ones and not private.
    let create = |path: &Path| File::create_new(path);
    tempfile::Builder::new().prefix(".eliminant-").suffix(".partial").make_in(directory, create)
}

/// Puts the file's name into the errors of writing it.
struct Named<'a> {
    file: &'a File,
    path: &'a Path,
}

impl Write for Named<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.file.write(bytes).map_err(|cause| {
            std::io::Error::new(cause.kind(), Error::file("write", self.path)(cause))
        })
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_else() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("result");
        write(&path, |out| Ok(out.write_all(b"old")?)).unwrap();
        let failed = write(&path, |out| {
            out.write_all(&[0; 100_000])?;
            Err(Error::failed("interrupted"))
        });
        assert!(failed.is_err());
        check_writable(&path).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
        assert!(check_writable(directory.path()).is_err());
        assert!(check_writable(&directory.path().join("missing/result")).is_err());
    }
}
