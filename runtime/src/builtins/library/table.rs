//! The rows of the built-ins that only the `std` modules call.

/// Declares the built-ins: the given rows, then these. One enum has to come from one macro call.
macro_rules! builtins_with_library { ($($rows:tt)*) => { builtins! { $($rows)*
    /// Standard input, output or error: 0, 1 or 2.
    StreamStandard "" "@__stream_standard (number: int) -> __Handle" = streams::standard;
    /// The next line without its ending, or nothing at the end. Errors are a kind and a message.
    StreamReadLine "" "@__stream_read_line (stream: __Handle) -> Result<Option<str>, (str, str)>" = streams::read_line;
    /// The next bytes, fewer than the limit only at the end.
    StreamReadBytes "" "@__stream_read_bytes (stream: __Handle, limit: int) -> Result<[byte], (str, str)>" = streams::read_bytes;
    /// All the rest.
    StreamReadText "" "@__stream_read_text (stream: __Handle) -> Result<str, (str, str)>" = streams::read_text;
    /// Writes all of the text.
    StreamWriteText "" "@__stream_write_text (stream: __Handle, text: str) -> Result<void, (str, str)>" = |context: &mut Context, stream: &Value, text: &str| streams::write(context, stream, text.as_bytes());
    /// Writes all of the bytes.
    StreamWriteBytes "" "@__stream_write_bytes (stream: __Handle, bytes: [byte]) -> Result<void, (str, str)>" = |context: &mut Context, stream: &Value, bytes: Vec<u8>| streams::write(context, stream, &bytes);
    /// Closes the stream for all its copies.
    StreamClose "" "@__stream_close (stream: __Handle) -> void" = streams::close;
    /// Hands on what the program has printed so far.
    FlushOutput "" "@__flush_output () -> void" = |context: &mut Context| context.flush();

    /// A file's text.
    FileReadText "" "@__file_read_text (path: str) -> Result<str, (str, str)>" = files::read_text;
    /// Opens a file to `read`, `truncate`, `append` or `create`.
    FileOpen "" "@__file_open (path: str, mode: str) -> Result<__Handle, (str, str)>" = files::open;
    /// Size; whether it is a file, a directory and a link; times of change and creation; mode bits.
    FileInfo "" "@__file_info (path: str) -> Result<(int, (bool, bool, bool), (int, Option<int>), int), (str, str)>" = files::info;
    /// Sets the mode bits.
    FileSetMode "" "@__file_set_mode (path: str, bits: int) -> Result<void, (str, str)>" = files::set_mode;
    /// The sorted names in a directory.
    FileList "" "@__file_list (path: str) -> Result<[str], (str, str)>" = files::list;
    /// Creates a directory, and perhaps those above it.
    FileCreateDirectory "" "@__file_create_directory (path: str, parents: bool) -> Result<void, (str, str)>" = files::create_directory;
    /// Removes a directory, and perhaps what is in it.
    FileRemoveDirectory "" "@__file_remove_directory (path: str, contents: bool) -> Result<void, (str, str)>" = files::remove_directory;
    /// Removes a file.
    FileRemove "" "@__file_remove (path: str) -> Result<void, (str, str)>" = |context: &mut Context, path: &str| files::at(context, path, |path| std::fs::remove_file(path));
    /// Copies a file over another.
    FileCopy "" "@__file_copy (from: str, to: str) -> Result<void, (str, str)>" = files::copy;
    /// Moves a file or directory.
    FileRename "" "@__file_rename (from: str, to: str) -> Result<void, (str, str)>" = files::rename;
    /// The absolute path, with no links in it.
    FileCanonical "" "@__file_canonical (path: str) -> Result<str, (str, str)>" = files::canonical;
    /// Where temporary files go.
    FileTemporaryDirectory "" "@__file_temporary_directory () -> Result<str, (str, str)>" = files::temporary_directory;
    /// Creates a file or directory with a new name.
    FileCreateTemporary "" "@__file_create_temporary (prefix: str, is_directory: bool) -> Result<str, (str, str)>" = files::create_temporary;
    /// Whether a name fits a glob pattern; nothing if the pattern is malformed.
    FileNameMatches "" "@__file_name_matches (pattern: str, name: str) -> Option<bool>" = files::name_matches;

    /// A variable's value.
    EnvGet "" "@__env_get (name: str) -> Option<str>" = environment::get;
    /// Sets a variable for this program and its children.
    EnvSet "" "@__env_set (name: str, value: str) -> void" = |context: &mut Context, name: &str, value: &str| environment::set(context, name, Some(value));
    /// Removes a variable for this program and its children.
    EnvRemove "" "@__env_remove (name: str) -> void" = |context: &mut Context, name: &str| environment::set(context, name, None);
    /// Every variable.
    EnvAll "" "@__env_all () -> [(str, str)]" = environment::all;
    /// The program's name and arguments.
    EnvArgs "" "@__env_args () -> [str]" = environment::args;
    /// The working directory.
    EnvDirectory "" "@__env_directory () -> Result<str, (str, str)>" = environment::directory;
    /// Changes the working directory for this program and its children.
    EnvSetDirectory "" "@__env_set_directory (path: str) -> Result<void, (str, str)>" = environment::set_directory;

    /// Starts a process.
    ProcessStart "" "@__process_start (program: str, args: [str], variables: [(str, str)], directory: str, streams: str) -> Result<__Handle, (str, str)>" = process::start;
    /// Waits for a process, and gives its status and piped output.
    ProcessFinish "" "@__process_finish (child: __Handle, input: str) -> Result<(int, str, str), (str, str)>" = process::finish;
    /// Ends a process.
    ProcessKill "" "@__process_kill (child: __Handle) -> Result<void, (str, str)>" = process::kill;
    /// A child's process id.
    ProcessChildId "" "@__process_child_id (child: __Handle) -> int" = process::child_id;
    /// This process's id.
    ProcessOwnId "" "@__process_own_id () -> int" = process::own_id;
    /// Ends the program.
    ProcessExit "" "@__process_exit (status: int) -> Never" = process::exit;

    /// `a - b`, modulo 2 to the power 64.
    IntWrappingSub "" "@__int_wrapping_sub (a: int, b: int) -> int" = i64::wrapping_sub;
    /// `a * b`, modulo 2 to the power 64.
    IntWrappingMul "" "@__int_wrapping_mul (a: int, b: int) -> int" = i64::wrapping_mul;
    /// `a + b`, unless it overflows.
    IntCheckedAdd "" "@__int_checked_add (a: int, b: int) -> Option<int>" = i64::checked_add;
    /// `a - b`, unless it overflows.
    IntCheckedSub "" "@__int_checked_sub (a: int, b: int) -> Option<int>" = i64::checked_sub;
    /// `a * b`, unless it overflows.
    IntCheckedMul "" "@__int_checked_mul (a: int, b: int) -> Option<int>" = i64::checked_mul;
    /// Rounds down, to a float.
    MathFloor "" "@__math_floor (x: float) -> float" = f64::floor;
    /// Rounds to so many decimal places.
    MathRound "" "@__math_round (x: float, decimals: int) -> float" = numbers::round;
    /// The hyperbolic sine.
    MathSinh "" "@__math_sinh (x: float) -> float" = f64::sinh;
    /// The hyperbolic cosine.
    MathCosh "" "@__math_cosh (x: float) -> float" = f64::cosh;
    /// The hyperbolic tangent.
    MathTanh "" "@__math_tanh (x: float) -> float" = f64::tanh;
    /// The length of the vector `(x, y)`.
    MathHypot "" "@__math_hypot (x: float, y: float) -> float" = f64::hypot;
    /// A number from `min` to `max`, each as likely as another.
    RandomInt "" "@__random_int (min: int, max: int) -> int" = numbers::random_int;

    /// Nanoseconds since the Unix epoch.
    TimeNow "" "@__time_now () -> int" = time::now;
    /// The name of the system's zone.
    TimeLocalZone "" "@__time_local_zone () -> str" = time::local_zone;
    /// Whether there is a zone of this name.
    TimeZoneExists "" "@__time_zone_exists (zone: str) -> bool" = |zone: &str| time::find_zone(zone).is_some();
    /// How many seconds a zone is ahead of UTC at a moment.
    TimeOffsetAt "" "@__time_offset_at (zone: str, seconds: int) -> int" = time::offset_at;
    /// The moment at which a zone's clocks show a time.
    TimeMomentOf "" "@__time_moment_of (zone: str, seconds: int) -> int" = time::moment_of_reading;
    /// A moment as text.
    TimeFormat "" "@__time_format (seconds: int, nanoseconds: int, zone: str, pattern: str) -> str" = time::format;
    /// The fields and offset that a text spells.
    TimeParse "" "@__time_parse (text: str, pattern: str, needs_zone: bool) -> Result<([int], Option<int>), (str, void)>" = time::parse;
    /// A duration in ISO 8601.
    DurationToIso "" "@__duration_to_iso (duration: Duration) -> str" = |nanoseconds: i64| jiff::SignedDuration::from_nanos(nanoseconds).to_string();
    /// The duration that a text spells in ISO 8601, in units up to hours.
    DurationFromIso "" "@__duration_from_iso (text: str) -> Option<Duration>" = time::parse_duration;

    /// The pieces between runs of white space.
    TextWords "" "@__text_words (text: str) -> [str]" = |text: &str| string::list_of(text.split_whitespace());
    /// What is wrong with a pattern and where, if anything is.
    RegexFault "" "@__regex_fault (pattern: str) -> Option<(str, int)>" = regex::fault_in;
    /// Whether the pattern occurs.
    RegexIsMatch "" "@__regex_is_match (pattern: str, text: str) -> bool" = |pattern: &str, text: &str| regex::with(pattern, |regex| regex.is_match(text));
    /// The first matches.
    RegexFind "" "@__regex_find (pattern: str, text: str, limit: int) -> [str]" = regex::find;
    /// The groups of the first matches.
    RegexCaptures "" "@__regex_captures (pattern: str, text: str, limit: int) -> [[Option<str>]]" = regex::captures;
    /// Each group's name, if it has one.
    RegexGroupNames "" "@__regex_group_names (pattern: str) -> [Option<str>]" = regex::group_names;
    /// The pieces between matches.
    RegexSplit "" "@__regex_split (pattern: str, text: str) -> [str]" = regex::split;
    /// The text with its first matches replaced, or all of them if the limit is 0.
    RegexReplace "" "@__regex_replace (pattern: str, text: str, replacement: str, limit: int) -> str" = regex::replace;

    /// Bytes as base64.
    ToBase64 "" "@__to_base64 (bytes: [byte], is_for_urls: bool) -> str" = encoding::to_base64;
    /// The bytes in base64 text. Errors are an offset and what is wrong there.
    FromBase64 "" "@__from_base64 (text: str, is_for_urls: bool) -> Result<[byte], (int, str)>" = encoding::from_base64;
    /// Bytes as hexadecimal digits.
    ToHex "" "@__to_hex (bytes: [byte]) -> str" = |bytes: Vec<u8>| hex::encode(bytes);
    /// The bytes in hexadecimal digits.
    FromHex "" "@__from_hex (text: str) -> Result<[byte], (int, str)>" = encoding::from_hex;
    /// Text with percent escapes.
    ToPercent "" "@__to_percent (text: str) -> str" = encoding::to_percent;
    /// Text without its percent escapes.
    FromPercent "" "@__from_percent (text: str) -> Result<str, (int, str)>" = encoding::from_percent;

    /// A document as a `Value`. Errors are a message with a line, column and offset.
    JsonParse "" "@__json_parse<V> (text: str) -> Result<V, (str, (int, int, int))>" = json::parse;
    /// A document as `JsonEvent`s.
    JsonEvents "" "@__json_events<E> (text: str) -> Result<[E], (str, (int, int, int))>" = json::events;
    /// A string in JSON.
    JsonQuote "" "@__json_quote (text: str) -> str" = json::quote;
    /// A float in JSON.
    JsonNumber "" "@__json_number (value: float) -> str" = json::number;
} }; }

pub(in crate::builtins) use builtins_with_library;
