//! The files as the editor sees them: its open documents, over what is on the disk.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use lsp_types::{
    DidChangeTextDocumentParams, Location, TextDocumentItem, TextDocumentPositionParams, Uri,
};
use ori_frontend::analysis::{self, Analysis};
use ori_frontend::compile::Loader;
use ori_runtime::library::Library;
use ori_syntax::Span;
use ori_syntax::source::{SourceMap, decode};

use crate::positions::{offset_of, range_of};
use crate::uris;

#[derive(Clone)]
pub struct Workspace {
    library: &'static Library,
    pub folders: Vec<PathBuf>,
    /// Each is known by its [identity](Loader::identify).
    pub documents: BTreeMap<PathBuf, Document>,
}

#[derive(Clone)]
pub struct Document {
    /// As the editor wrote it.
    pub uri: Uri,
    pub path: PathBuf,
    pub version: i32,
    /// Its lines end in `\n`, as the compiler's do. Positions are the same either way.
    pub text: String,
    pub has_carriage_returns: bool,
}

impl Workspace {
    pub fn new(library: &'static Library) -> Workspace {
        Workspace { library, folders: Vec::new(), documents: BTreeMap::new() }
    }

    /// Gives the document's identity, as do `change` and `close`.
    pub fn open(
        &mut self,
        TextDocumentItem { uri, version, text, .. }: TextDocumentItem,
    ) -> PathBuf {
        let path = uris::path_of(&uri);
        let identity = self.identify(&path);
        let mut document =
            Document { uri, path, version, text: String::new(), has_carriage_returns: false };
        document.replace(0..0, text.trim_start_matches('\u{feff}'));
        self.documents.insert(identity.clone(), document);
        identity
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) -> Option<PathBuf> {
        let identity = self.identity_of(&params.text_document.uri)?;
        let document = self.documents.get_mut(&identity)?;
        document.version = params.text_document.version;
        for change in params.content_changes {
            let offset = |position| offset_of(&document.text, position);
            let (start, end) =
                change.range.map_or((0, document.text.len()), |r| (offset(r.start), offset(r.end)));
            document.replace(start.min(end)..end.max(start), &change.text);
        }
        Some(identity)
    }

    pub fn close(&mut self, uri: &Uri) -> Option<PathBuf> {
        self.identity_of(uri).inspect(|identity| drop(self.documents.remove(identity)))
    }

    fn identity_of(&self, uri: &Uri) -> Option<PathBuf> {
        let path = uris::path_of(uri);
        self.documents
            .iter()
            .find(|(_, document)| document.path == path)
            .map(|(identity, _)| identity.clone())
    }

    /// The path and text of a file, whether or not it is open.
    pub fn read(&self, uri: &Uri) -> Option<(PathBuf, String)> {
        let path = uris::path_of(uri);
        self.text_of(&path).map(|text| (path, text))
    }

    pub fn text_of(&self, path: &Path) -> Option<String> {
        decode(self.load(path).ok()?).ok()
    }

    /// Asks about a position, which the question gets as an offset.
    pub fn ask_at<R>(
        &self,
        place: &TextDocumentPositionParams,
        question: impl FnOnce(&Analysis, u32) -> Option<R>,
    ) -> Option<R> {
        let (path, text) = self.read(&place.text_document.uri)?;
        let offset = offset_of(&text, place.position) as u32;
        analysis::ask(&path, &text, offset..offset, self, |analysis| question(analysis, offset))
    }

    /// An open document keeps the editor's own spelling of its URI.
    pub fn uri_of(&self, path: &Path) -> Option<Uri> {
        self.documents
            .get(&self.identify(path))
            .map(|document| document.uri.clone())
            .or_else(|| uris::uri_of(path))
    }

    pub fn location(&self, sources: &SourceMap, span: Span) -> Option<Location> {
        let file = sources.file(span.file);
        let uri = match is_library(file.name()) {
            true => uris::uri_of(&library_copy(file.name(), file.text()).ok()?),
            false => self.uri_of(Path::new(file.name())),
        };
        Some(Location::new(uri?, range_of(sources, span)))
    }

    /// The files that could refer to something in this one: the open documents, and those of its
    /// project, or else of the editor's folder, or else of its own directory.
    pub fn neighbours(&self, path: &Path) -> Vec<PathBuf> {
        let project =
            path.ancestors().skip(1).find(|directory| directory.join("ori.toml").is_file());
        let root = project.or(self
            .folders
            .iter()
            .map(PathBuf::as_path)
            .find(|folder| path.starts_with(folder)));
        let walk = walkdir::WalkDir::new(root.or(path.parent()).unwrap_or(path));
        let is_searched = |entry: &walkdir::DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() == 0
                || !(name.starts_with('.') || name == "target" || name == "node_modules")
        };
        let entries = walk
            .max_depth(if root.is_some() { usize::MAX } else { 1 })
            .into_iter()
            .filter_entry(is_searched);
        let on_disk = entries
            .flatten()
            .map(|entry| entry.into_path())
            .filter(|path| path.extension() == Some("ori".as_ref()));
        let open = self.documents.values().map(|document| document.path.clone());
        let all: BTreeMap<_, _> =
            on_disk.chain(open).map(|path| (self.identify(&path), path)).collect();
        all.into_values().filter(|path| !is_library_copy(path)).collect()
    }
}

impl Document {
    fn replace(&mut self, range: std::ops::Range<usize>, text: &str) {
        self.has_carriage_returns |= text.contains("\r\n");
        self.text.replace_range(range, &text.replace("\r\n", "\n").replace('\r', "\n"));
    }
}

impl Loader for Workspace {
    fn library(&self) -> &'static Library {
        self.library
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.documents.get(&self.identify(path)) {
            Some(document) => Ok(document.text.clone().into()),
            // Reading a pipe or a device could take for ever.
            None if fs::metadata(path)?.is_file() => fs::read(path),
            None => Err(io::ErrorKind::NotFound.into()),
        }
    }

    /// A document that is yet to be saved has the identity that it will have afterwards.
    fn identify(&self, path: &Path) -> PathBuf {
        let in_directory = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_directory).unwrap_or_else(|| path.to_owned())
    }
}

/// The compiler's names for the library's files are such as `<std.math>`.
pub fn is_library(file_name: &str) -> bool {
    file_name.starts_with('<')
}

pub fn is_library_copy(path: &Path) -> bool {
    path.starts_with(cache_directory())
}

fn cache_directory() -> PathBuf {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"]
        .iter()
        .filter_map(env::var_os)
        .find(|path| !path.is_empty());
    let base = named.map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cache")));
    base.unwrap_or_else(env::temp_dir).join("ori").join("library")
}

/// The library is inside the executable, so an editor is shown a read-only copy of one of its
/// files. The directory is named after the text, which lets several versions of ori share the
/// cache.
fn library_copy(name: &str, text: &str) -> io::Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let directory = cache_directory().join(format!("{:016x}", hasher.finish()));
    let stem = name.replace(['<', '>'], "").replace('/', ".");
    let path = directory.join(format!("{}.ori", stem.trim_end_matches(".ori")));
    if !path.exists() {
        fs::create_dir_all(&directory)?;
        let mut file = tempfile::NamedTempFile::new_in(&directory)?;
        file.write_all(text.as_bytes())?;
        let mut permissions = file.as_file().metadata()?.permissions();
        permissions.set_readonly(true);
        file.as_file().set_permissions(permissions)?;
        file.persist(&path)?;
    }
    Ok(path)
}
