//! Saves a file so that a failure leaves what was there.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;
/// The umask takes its share off.
const NEW_FILE_MODE: u32 = 0o666;

/// Writes beside the file and renames. A link stays a link, and the file keeps its permissions.
pub fn save(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let Some(path) = regular_file(path)? else {
        return File::options().append(true).open(path)?.write_all(bytes);
    };
    // Opening refuses a write-protected file, which a rename would not.
    let existing = match File::options().write(true).open(&path) {
        Ok(file) => file,
        Err(error) if error.kind() == ErrorKind::NotFound => return replace(&path, None, bytes),
        Err(error) => return Err(error),
    };
    replace(&path, Some(&existing), bytes).or_else(|error| match error.kind() {
        // The folder is not ours to write in, or the file alone is mounted into a container.
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem | ErrorKind::ResourceBusy => {
            overwrite(&existing, bytes)
        }
        _ => Err(error),
    })
}

/// What saving to this path would replace. `None` if nothing, as for a device or a new file.
pub fn content(path: &Path) -> Option<io::Result<Vec<u8>>> {
    regular_file(path).ok().flatten().filter(|path| path.exists()).map(fs::read)
}

/// Where the path leads, whether or not a file is there yet. `None` for a device, a pipe or an
/// open descriptor such as `/dev/stdout`, whose file belongs to whoever opened it.
fn regular_file(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let folder = path.parent().unwrap_or(&path).canonicalize()?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match path.symlink_metadata() {
            Ok(found) if found.is_symlink() => path = folder.join(path.read_link()?),
            Ok(found) => return Ok(found.is_file().then_some(path)),
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Some(path)),
            Err(error) => return Err(error),
        }
    }
    Err(io::Error::other("its links lead round in a circle"))
}

fn replace(path: &Path, existing: Option<&File>, bytes: &[u8]) -> io::Result<()> {
    let mut draft = tempfile::Builder::new()
        .prefix(".coilplan-")
        .permissions(Permissions::from_mode(NEW_FILE_MODE))
        .tempfile_in(path.parent().unwrap_or(path))?;
    if let Some(old) = existing.map(File::metadata).transpose()? {
        // Only root may keep the owner, and only a member the group.
        let _ = fchown(draft.as_file(), Some(old.uid()), None);
        let _ = fchown(draft.as_file(), None, Some(old.gid()));
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
}

/// Writes what lies past the old end first, so that a full disk shows before anything is lost.
fn overwrite(file: &File, bytes: &[u8]) -> io::Result<()> {
    let old_length = file.metadata()?.len();
    let (head, tail) = bytes.split_at(bytes.len().min(old_length as usize));
    if let Err(error) = file.write_all_at(tail, old_length).and_then(|()| file.sync_all()) {
        file.set_len(old_length)?;
        return Err(error);
    }
    file.write_all_at(head, 0)?;
    file.set_len(bytes.len() as u64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn overwriting_leaves_just_the_new_text() {
        for text in ["new", "a longer text than before"] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, "the old text").unwrap();
            super::overwrite(file.as_file(), text.as_bytes()).unwrap();
            assert_eq!(std::fs::read_to_string(&file).unwrap(), text);
        }
    }
}
