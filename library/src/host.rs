//! What lies outside a program, as far as its host lets it see.
//!
//! Changes to the environment and the working directory stay in here, so that programs which share
//! a process, such as tests, cannot disturb each other.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, MutexGuard};
use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::data::{log, regex};
use crate::streams::{Input, Source, SourceKind};
use crate::system::names;
use crate::system::temporary::Temporaries;
use ori_runtime::memory::Charge;
use ori_runtime::{Context, Fault};

/// What a program may reach. By default, nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Access {
    /// Without it, every file operation fails with `PermissionDenied`.
    pub files: bool,
    /// Without it, starting a process fails with `PermissionDenied`.
    pub processes: bool,
    /// Without it, the program sees only the variables that it set itself.
    pub environment: bool,
    /// Without it, a request or a server fails with `ConnectionFailed`.
    pub network: bool,
}

impl Access {
    pub const ALL: Access =
        Access { files: true, processes: true, environment: true, network: true };
}

/// One run's view of the system.
#[derive(Default)]
pub struct Host {
    pub(crate) access: Access,
    /// The program's name, then its arguments.
    pub(crate) args: Vec<String>,
    input: OnceLock<Arc<Mutex<Input>>>,
    /// For standard output and error, the first bytes of a character that is not complete yet.
    pub(crate) held_output: [Mutex<Vec<u8>>; 2],
    /// Whether child processes may use the streams of this one.
    pub(crate) shares_streams: bool,
    /// The variables that the program has set or removed.
    variables: Mutex<BTreeMap<String, Option<String>>>,
    variable_bytes: Mutex<Charge>,
    /// Where the program has moved to, if anywhere.
    directory: Mutex<Option<PathBuf>>,
    random: Mutex<Option<Box<StdRng>>>,
    pub(crate) temporaries: Mutex<Temporaries>,
    pub(crate) regexes: Arc<regex::Cache>,
    pub(crate) log: log::Settings,
    #[cfg(feature = "http")]
    pub(crate) tls: Arc<crate::http::tls::Cache>,
}

impl Host {
    /// The host of a run. A run that was given none gets one that allows nothing.
    pub(crate) fn of(context: &Context) -> &Host {
        context.host(Host::default)
    }

    /// With no arguments and an empty input.
    pub fn new(access: Access) -> Host {
        Host { access, ..Host::default() }
    }

    /// The first is the program's name.
    pub fn with_args(self, args: impl IntoIterator<Item = String>) -> Host {
        Host { args: args.into_iter().collect(), ..self }
    }

    /// Gives the program an input that never makes its reader wait, such as bytes in memory.
    pub fn with_input(self, input: impl Read + Send + 'static) -> Host {
        self.with_source(Source::new(input, SourceKind::Stored))
    }

    /// Gives the program, and the processes that it starts, this process's standard streams.
    pub fn with_standard_streams(self) -> Host {
        Host { shares_streams: true, ..self.with_source(Source::standard_input()) }
    }

    fn with_source(self, source: Source) -> Host {
        Host { input: Arc::new(Mutex::new(Input::new(source))).into(), ..self }
    }

    /// Shares the compiled patterns and trusted certificates of another context, so that each call
    /// into one script does not make them again.
    pub fn with_caches_of(self, context: &Context) -> Host {
        let other = Host::of(context);
        Host {
            regexes: Arc::clone(&other.regexes),
            #[cfg(feature = "http")]
            tls: Arc::clone(&other.tls),
            ..self
        }
    }

    /// Makes the random numbers repeat from run to run.
    pub fn with_seed(self, seed: u64) -> Host {
        Host { random: Mutex::new(Some(Box::new(StdRng::seed_from_u64(seed)))), ..self }
    }

    pub(crate) fn input(&self) -> Arc<Mutex<Input>> {
        let empty = || Input::new(Source::new(io::empty(), SourceKind::Stored));
        Arc::clone(self.input.get_or_init(|| Arc::new(Mutex::new(empty()))))
    }

    pub(crate) fn variables(&self) -> MutexGuard<'_, BTreeMap<String, Option<String>>> {
        self.variables.lock()
    }

    /// A variable as the program sees it: its own, or else an inherited one if it may see those.
    pub(crate) fn variable(&self, name: &str) -> Option<String> {
        let inherited = || {
            let is_visible = self.access.environment && is_variable_name(name);
            is_visible.then(|| std::env::var_os(names::from_text(name)))?.map(names::to_text)
        };
        self.variables().get(name).cloned().unwrap_or_else(inherited)
    }

    /// `None` hides an inherited variable.
    pub(crate) fn set_variable(&self, name: &str, value: Option<&str>) -> Result<(), Fault> {
        let size = |value: Option<&str>| {
            size_of::<(String, Option<String>)>() + name.len() + value.map_or(0, str::len)
        };
        let (mut variables, mut charge) = (self.variables(), self.variable_bytes.lock());
        let others = charge.bytes() - variables.get(name).map_or(0, |old| size(old.as_deref()));
        charge.set(others + size(value))?;
        variables.insert(name.to_owned(), value.map(str::to_owned));
        Ok(())
    }

    pub(crate) fn directory(&self) -> MutexGuard<'_, Option<PathBuf>> {
        self.directory.lock()
    }

    /// The path as the system should see it.
    pub(crate) fn resolve(&self, path: &str) -> PathBuf {
        let name = names::from_text(path);
        match &*self.directory() {
            Some(directory) if !path.is_empty() => directory.join(name),
            _ => name.into(),
        }
    }

    pub(crate) fn draw<T>(&self, draw: impl FnOnce(&mut StdRng) -> T) -> T {
        draw(self.random.lock().get_or_insert_with(|| Box::new(StdRng::from_rng(&mut rand::rng()))))
    }
}

pub(crate) fn is_variable_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(['=', '\0'])
}

/// Fails unless the host has granted the access.
pub(crate) fn require(is_granted: bool, what: &str) -> io::Result<()> {
    if is_granted {
        return Ok(());
    }
    Err(io::Error::new(io::ErrorKind::PermissionDenied, format!("the host allows no {what}")))
}
