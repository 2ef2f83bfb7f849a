//! The new content of a file, before it has the file's name.

use std::fs::File;
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

const PREFIX: &str = ".quadrille-";
/// The usual permissions of a new file, before the umask.
#[cfg(unix)]
const EVERYONE: u32 = 0o666;
#[cfg(unix)]
const OWNER_ONLY: u32 = 0o600;

pub(super) enum Temporary {
    /// A file with no name. However the process ends, nothing is left of it.
    #[cfg(target_os = "linux")]
    Unnamed(File),
    /// A hidden file, which is removed when this is dropped.
    Named(NamedTempFile),
}

impl Temporary {
    /// A private file can be read only by its owner, until it is given other permissions.
    pub(super) fn create(folder: &Path, is_private: bool) -> io::Result<Self> {
        let mut options = File::options();
        options.write(true);
        #[cfg(unix)]
        {
            let mode = if is_private { OWNER_ONLY } else { EVERYONE };
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
        }
        #[cfg(not(unix))]
        let _ = is_private;
        #[cfg(target_os = "linux")]
        if let Some(file) = unnamed::create(folder, options.clone()) {
            return Ok(Self::Unnamed(file));
        }
        options.create_new(true);
        hidden().make_in(folder, |path| options.open(path)).map(Self::Named)
    }

    pub(super) fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => file,
            Self::Named(named) => named.as_file(),
        }
    }

    /// Puts it in the place of `target`, which is in the folder that it was made in.
    pub(super) fn persist(self, target: &Path) -> io::Result<()> {
        let path = match self {
            // A link cannot replace a file, so it has a hidden name for an instant.
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => {
                let link = |path: &Path| unnamed::link(&file, path);
                hidden().make_in(super::folder_of(target), link)?.into_temp_path()
            }
            Self::Named(named) => named.into_temp_path(),
        };
        path.persist(target).map_err(|failure| failure.error)
    }
}

fn hidden() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(PREFIX);
    builder
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, OFlags, linkat};

    /// The one path by which such a file can be given a name.
    fn path_of(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// Gives `None` where the file system has no such files, or there is no `/proc`.
    pub(super) fn create(folder: &Path, mut options: OpenOptions) -> Option<File> {
        let file = options.custom_flags(OFlags::TMPFILE.bits().cast_signed()).open(folder).ok()?;
        path_of(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(linkat(CWD, path_of(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}
