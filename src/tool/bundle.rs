//! Built programs: a copy of `ori` with a program's files appended.
//!
//! ```text
//! | ori, with its marker set | the files | their length, 8 bytes | TRAILER |
//! ```
//!
//! The program is compiled each time it starts, by the very compiler that accepted it, so the
//! layout is private to one executable and needs no version. The marker is a byte among `ori`'s
//! constants: testing it is all that an ordinary run of `ori` pays for this feature.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use ori_frontend::compile::{self, Loader};
use ori_runtime::library::Library;

use super::compile::{Compiled, Disk, Goal, ReadError};

/// Bytes that occur nowhere else in the executable, and then a 0 that a built program has as 1.
static MARKER: [u8; 25] = *b"\xf0\x9e\x1b\xa7 ori built program: \0";

const TRAILER: &[u8; 8] = b"\0ori-app";

/// macOS refuses to run an executable whose signed part has changed, so there the marker stays as
/// it is, and every start looks for the trailer.
const USES_MARKER: bool = !cfg!(target_os = "macos");

/// All that the compiler asked the file system while it compiled one program.
#[derive(Default)]
pub struct Bundle {
    main: PathBuf,
    contents: BTreeMap<PathBuf, Vec<u8>>,
    identities: BTreeMap<PathBuf, PathBuf>,
}

impl Bundle {
    /// Compiles a program, and keeps the modules and embedded files that it needs.
    pub fn collect(main: &Path) -> Result<(Bundle, Compiled), ReadError> {
        let recorder = Recorder(RefCell::new(Bundle { main: main.into(), ..Bundle::default() }));
        let bytes =
            recorder.load(main).map_err(|source| ReadError { path: main.into(), source })?;
        let compiled = Compiled::new(compile::compile(main, bytes, Goal::Main, &recorder));
        Ok((recorder.0.into_inner(), compiled))
    }

    /// Whether this file is one of the program's.
    pub fn holds(&self, path: &Path) -> bool {
        let path = Disk.identify(path);
        self.contents.keys().any(|known| Disk.identify(known) == path)
    }

    pub fn compile(&self) -> Compiled {
        let bytes = self.load(&self.main).unwrap_or_default();
        Compiled::new(compile::compile(&self.main, bytes, Goal::Main, self))
    }

    /// The bytes of an executable that runs this program.
    pub fn executable(&self) -> io::Result<Vec<u8>> {
        let mut image = fs::read(std::env::current_exe()?)?;
        if USES_MARKER {
            let marker = std::hint::black_box(&MARKER);
            let at = image.windows(marker.len()).position(|w| w[0] == marker[0] && w == marker);
            let at = at.ok_or_else(|| io::Error::other("this copy of ori has been packed"))?;
            image[at + marker.len() - 1] = 1;
        }
        let start = image.len();
        let mut put = |part: &[u8]| {
            image.extend((part.len() as u64).to_le_bytes());
            image.extend(part);
        };
        put(self.main.to_string_lossy().as_bytes());
        for (path, content) in &self.contents {
            [b"content", path.to_string_lossy().as_bytes(), content].into_iter().for_each(&mut put);
        }
        for (path, identity) in &self.identities {
            let [path, identity] = [path, identity].map(|path| path.to_string_lossy());
            [b"identity", path.as_bytes(), identity.as_bytes()].into_iter().for_each(&mut put);
        }
        image.extend(((image.len() - start) as u64).to_le_bytes());
        image.extend(TRAILER);
        Ok(image)
    }

    /// The program that the running executable was built from, unless it is `ori` itself.
    #[inline]
    pub fn of_this_executable() -> io::Result<Option<Bundle>> {
        if !USES_MARKER {
            return Ok(Bundle::read().ok());
        }
        // The compiler must not fold the read, since the byte changes after it has finished.
        let is_built = std::hint::black_box(&MARKER)[MARKER.len() - 1] != 0;
        is_built.then(Bundle::read).transpose()
    }

    #[cold]
    fn read() -> io::Result<Bundle> {
        let damaged = || io::Error::other("its end is missing; was it stripped or cut short?");
        let (mut file, mut end) = (File::open(std::env::current_exe()?)?, [[0; 8]; 2]);
        let size = file.seek(SeekFrom::End(-16))?;
        file.read_exact(end.as_flattened_mut())?;
        let length = u64::from_le_bytes(end[0]);
        let start = size.checked_sub(length).filter(|_| end[1] == *TRAILER).ok_or_else(damaged)?;
        let mut payload = vec![0; length as usize];
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(&mut payload)?;

        let mut rest = &payload[..];
        let mut parts = std::iter::from_fn(|| {
            let (length, tail) = rest.split_first_chunk()?;
            let (part, tail) = tail.split_at_checked(u64::from_le_bytes(*length) as usize)?;
            rest = tail;
            Some(part)
        });
        let path = |bytes| PathBuf::from(&*String::from_utf8_lossy(bytes));
        let mut bundle =
            Bundle { main: path(parts.next().ok_or_else(damaged)?), ..Bundle::default() };
        while let (Some(kind), Some(key), Some(value)) = (parts.next(), parts.next(), parts.next())
        {
            if kind == b"content" {
                bundle.contents.insert(path(key), value.to_vec());
            } else {
                bundle.identities.insert(path(key), path(value));
            }
        }
        Ok(bundle)
    }
}

impl Loader for Bundle {
    fn library(&self) -> &'static Library {
        Disk.library()
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.contents.get(path).cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn identify(&self, path: &Path) -> PathBuf {
        self.identities.get(path).map_or(path, |identity| identity).to_owned()
    }
}

/// Answers from the disk, and notes each answer.
struct Recorder(RefCell<Bundle>);

impl Loader for Recorder {
    fn library(&self) -> &'static Library {
        Disk.library()
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        let content = Disk.load(path)?;
        self.0.borrow_mut().contents.insert(path.to_owned(), content.clone());
        Ok(content)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        let identity = Disk.identify(path);
        self.0.borrow_mut().identities.insert(path.to_owned(), identity.clone());
        identity
    }
}
