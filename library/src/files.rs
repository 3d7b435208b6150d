//! `std.fs`.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::SystemTime;

use crate::host::{Host, require};
use crate::streams::Stream;
use crate::system::{Attempt, path_text, text_of};
use crate::time::nanoseconds_since_epoch;
use ori_runtime::{Context, Value};

ori_runtime::natives! {
    /// A file's text.
    "@__file_read_text (path: str) -> Result<str, (str, str)>" = read_text;
    /// Opens a file to `read`, `truncate`, `append` or `create`.
    "@__file_open (path: str, mode: str) -> Result<__Handle, (str, str)>" = open;
    /// Size; whether it is a file, a directory and a link; times of change and creation; mode bits.
    "@__file_info (path: str) -> Result<(int, (bool, bool, bool), (int, Option<int>), int), (str, str)>"
        = info;
    /// Sets the mode bits.
    "@__file_set_mode (path: str, bits: int) -> Result<void, (str, str)>" = set_mode;
    /// The sorted names in a directory.
    "@__file_list (path: str) -> Result<[str], (str, str)>" = list;
    /// Creates a directory, and perhaps those above it.
    "@__file_create_directory (path: str, parents: bool) -> Result<void, (str, str)>"
        = create_directory;
    /// Removes a directory, and perhaps what is in it.
    "@__file_remove_directory (path: str, contents: bool) -> Result<void, (str, str)>"
        = remove_directory;
    /// Removes a file.
    "@__file_remove (path: str) -> Result<void, (str, str)>"
        = |context: &mut Context, path: &str| at(context, path, |path| std::fs::remove_file(path));
    /// Copies a file over another.
    "@__file_copy (from: str, to: str) -> Result<void, (str, str)>" = copy;
    /// Moves a file or directory.
    "@__file_rename (from: str, to: str) -> Result<void, (str, str)>" = rename;
    /// The absolute path, with no links in it.
    "@__file_canonical (path: str) -> Result<str, (str, str)>" = canonical;
    /// Where temporary files go.
    "@__file_temporary_directory () -> Result<str, (str, str)>" = temporary_directory;
    /// Creates a file or directory with a new name.
    "@__file_create_temporary (prefix: str, is_directory: bool) -> Result<str, (str, str)>"
        = create_temporary;
    /// Whether a name fits a glob pattern; nothing if the pattern is malformed.
    "@__file_name_matches (pattern: str, name: str) -> Option<bool>" = name_matches;
}

/// Every file operation goes through here, where the host's grant is checked.
pub fn at<T>(
    context: &Context,
    path: &str,
    operation: impl FnOnce(&Path) -> io::Result<T>,
) -> Attempt<T> {
    context.allow_effect("use files")?;
    let host = &Host::of(context);
    Ok(require(host.access.files, "file access").and_then(|()| operation(&host.resolve(path))))
}

pub fn read_text(context: &mut Context, path: &str) -> Attempt<String> {
    at(context, path, |path| text_of(fs::read(path)?))
}

pub fn open(context: &mut Context, path: &str, mode: &str) -> Attempt<Value> {
    let mut options = OpenOptions::new();
    match mode {
        "truncate" => options.write(true).create(true).truncate(true),
        "append" => options.append(true).create(true),
        "create" => options.write(true).create_new(true),
        _ => options.read(true),
    };
    at(context, path, |path| {
        let file = options.open(path)?;
        if file.metadata()?.is_dir() {
            return Err(io::Error::new(ErrorKind::IsADirectory, "is a directory"));
        }
        Ok(if mode == "read" { Stream::reading(file) } else { Stream::writing(file) })
    })
}

/// Size; whether it is a file, a directory and a link; the times of change and creation; mode bits.
type Info = (usize, (bool, bool, bool), (i64, Option<i64>), i64);

pub fn info(context: &mut Context, path: &str) -> Attempt<Info> {
    at(context, path, |path| {
        let own = fs::symlink_metadata(path)?;
        let is_link = own.is_symlink();
        // A link that leads nowhere is neither a file nor a directory.
        let target = if is_link { fs::metadata(path).unwrap_or(own) } else { own };
        let time = |time: io::Result<SystemTime>| time.ok().map(nanoseconds_since_epoch);
        Ok((
            target.len() as usize,
            (target.is_file(), target.is_dir(), is_link),
            (time(target.modified()).unwrap_or(0), time(target.created())),
            mode::get(&target.permissions()).into(),
        ))
    })
}

pub fn set_mode(context: &mut Context, path: &str, bits: u64) -> Attempt<()> {
    at(context, path, |path| {
        let mut permissions = fs::metadata(path)?.permissions();
        mode::set(&mut permissions, bits as u32);
        fs::set_permissions(path, permissions)
    })
}

#[cfg(unix)]
mod mode {
    use std::fs::Permissions;
    use std::os::unix::fs::PermissionsExt;

    pub fn get(permissions: &Permissions) -> u32 {
        permissions.mode() & 0o7777
    }

    pub fn set(permissions: &mut Permissions, bits: u32) {
        permissions.set_mode(bits);
    }
}

#[cfg(not(unix))]
mod mode {
    use std::fs::Permissions;

    pub fn get(permissions: &Permissions) -> u32 {
        if permissions.readonly() { 0o444 } else { 0o666 }
    }

    pub fn set(permissions: &mut Permissions, bits: u32) {
        permissions.set_readonly(bits & 0o200 == 0);
    }
}

pub fn list(context: &mut Context, path: &str) -> Attempt<Vec<String>> {
    at(context, path, |path| {
        let name = |entry: fs::DirEntry| path_text(entry.file_name().as_ref());
        let mut names = fs::read_dir(path)?.map(|e| e.map(name)).collect::<io::Result<Vec<_>>>()?;
        names.sort();
        Ok(names)
    })
}

pub fn create_directory(context: &mut Context, path: &str, parents: bool) -> Attempt<()> {
    at(context, path, |path| fs::DirBuilder::new().recursive(parents).create(path))
}

pub fn remove_directory(context: &mut Context, path: &str, contents: bool) -> Attempt<()> {
    at(context, path, |path| if contents { fs::remove_dir_all(path) } else { fs::remove_dir(path) })
}

pub fn copy(context: &mut Context, from: &str, to: &str) -> Attempt<()> {
    at(context, from, |from| {
        let to = Host::of(context).resolve(to);
        // The system would empty the file before it read it.
        if to.is_file() && same_file::is_same_file(from, &to).unwrap_or(false) {
            return Err(io::Error::new(ErrorKind::InvalidInput, "both paths name the same file"));
        }
        fs::copy(from, to).map(drop)
    })
}

pub fn rename(context: &mut Context, from: &str, to: &str) -> Attempt<()> {
    at(context, from, |from| {
        let to = Host::of(context).resolve(to);
        match fs::rename(from, &to) {
            Err(error) if error.kind() == ErrorKind::CrossesDevices && from.is_file() => {
                fs::copy(from, to).and_then(|_| fs::remove_file(from))
            }
            result => result,
        }
    })
}

pub fn canonical(context: &mut Context, path: &str) -> Attempt<String> {
    at(context, path, |path| Ok(path_text(&fs::canonicalize(path)?)))
}

pub fn temporary_directory(context: &mut Context) -> Attempt<String> {
    at(context, "", |_| Ok(path_text(&std::env::temp_dir())))
}

pub fn create_temporary(
    context: &mut Context,
    prefix: &str,
    is_directory: bool,
) -> Attempt<String> {
    at(context, "", |_| {
        let mut builder = tempfile::Builder::new();
        builder.prefix(prefix);
        let path = match is_directory {
            true => builder.tempdir()?.keep(),
            false => builder.tempfile()?.keep()?.1,
        };
        Ok(path_text(&path))
    })
}

/// Whether one component of a path fits a pattern of `*`, `?` and `[...]`.
pub fn name_matches(pattern: &str, name: &str) -> Option<bool> {
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    Some(glob::Pattern::new(pattern).ok()?.matches_with(name, options))
}
