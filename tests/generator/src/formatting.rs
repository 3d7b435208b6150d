//! What must hold of the formatter on any program, and programs that try it hard.

use fastrand::Rng;
use ori_format::{Error, Options, format};
use ori_syntax::{FileId, Mode, TokenKind};

const COMMENTS: [&str; 7] = [
    " // after",
    "\n// above",
    "\n\n//apart\n",
    " //   a\n  // b",
    "\n// > é\n// * n: 😀",
    "//",
    "\n",
];

/// Formatting succeeds, and formatting again changes nothing. The formatter itself refuses a
/// result that has another tree, or lacks a token or a comment.
///
/// Gives the formatted text, or nothing if the text has a syntax error.
pub fn check(text: &str, options: Options) -> Result<Option<String>, String> {
    let once = match format(text, options) {
        Ok(once) => once,
        Err(Error::Syntax(_)) => return Ok(None),
        Err(Error::Changed(wrong)) => return Err(format!("the program changed to:\n{wrong}")),
    };
    let twice = format(&once, options).map_err(|error| format!("{error:?}"))?;
    let Some(line) = once.split('\n').zip(twice.split('\n')).position(|(a, b)| a != b) else {
        return Ok(Some(once));
    };
    let [once, twice] = [&once, &twice]
        .map(|text| Vec::from_iter(text.lines().skip(line.saturating_sub(4)).take(10)).join("\n"));
    Err(format!("at width {}, once gives:\n{once}\nbut twice gives:\n{twice}", options.width))
}

/// Checks the text with comments and line ends scattered through it, at a width that the seed picks.
pub fn check_scattered(text: &str, mode: Mode, seed: u64) -> Result<Option<String>, String> {
    let mut rng = Rng::with_seed(seed);
    let options = Options { width: [100, 100, 60, rng.usize(1..140)][rng.usize(..4)], mode };
    let scattered = scatter(text, &mut rng);
    check(&scattered, options).map_err(|problem| format!("{problem}\nfrom:\n{scattered}"))
}

/// Leaves out the places where a line end would change how the text parses.
fn scatter(text: &str, rng: &mut Rng) -> String {
    use TokenKind::*;
    let tokens = ori_syntax::tokenize(FileId::new(0), text, &mut Vec::new());
    let (mut scattered, mut copied, mut templates) = (String::new(), 0, 0);
    let rarity = [3, 15, 80][rng.usize(..3)];
    for pair in tokens.windows(2) {
        let (token, next) = (pair[0], pair[1]);
        templates += i32::from(token.kind == TemplateOpen) - i32::from(token.kind == TemplateClose);
        let is_joined = token.end == next.start
            && (matches!(token.kind, At | Hash | Greater | Colon | Slash)
                || matches!(next.kind, Less | Equal | Colon));
        let could_start_anew = matches!(next.kind, ParenOpen | BracketOpen | Minus)
            && (token.kind.is_closer() || token.kind == Name || token.kind.is_literal());
        if templates == 0 && !is_joined && !could_start_anew && rng.u8(..rarity) == 0 {
            let comment = COMMENTS[rng.usize(..COMMENTS.len())];
            // A comment that touched a `/` would take it in.
            let gap = if token.kind == Slash { " " } else { "" };
            scattered.extend([&text[copied..token.end as usize], gap, comment, "\n"]);
            copied = token.end as usize;
        }
    }
    scattered + &text[copied..]
}

/// Checks a generated program with scattered comments.
pub fn check_generated(seed: u64) -> Result<(), String> {
    let program = crate::generate(seed, &[]).to_string();
    match check_scattered(&program, Mode::User, seed) {
        Ok(Some(_)) => Ok(()),
        Ok(None) => Err(format!("seed {seed}: the comments made a syntax error")),
        Err(problem) => Err(format!("seed {seed}: {problem}")),
    }
}

/// The body of the fuzz target.
pub fn fuzz(bytes: &[u8]) {
    let Ok(text) = ori_syntax::source::decode(bytes.to_vec()) else { return };
    let options = Options { width: 20 + bytes.len() % 100, mode: Mode::User };
    check(&text, options).unwrap_or_else(|problem| panic!("{problem}"));
}
