//! A shell's patterns for file names. `std.fs` walks the directories.

ori_runtime::natives! {
    /// The patterns that the braces in one stand for; nothing if there are too many.
    "@__glob_expand (pattern: str) -> Option<[str]>" = expand;
    /// Whether a name fits one part of a pattern; nothing if that is malformed.
    "@__glob_matches (pattern: str, name: str) -> Option<bool>"
        = |pattern: &str, name: &str| Some(matches(&parse(pattern)?, name));
    /// The one name that fits a part of a pattern, if it has no wildcard.
    "@__glob_literal (pattern: str) -> Option<str>" = literal;
}

const MAX_EXPANSIONS: usize = 100_000;

/// `a{b,c{d,e}}` gives `ab`, `acd` and `ace`. Braces with no comma stand for themselves.
fn expand(pattern: &str) -> Option<Vec<String>> {
    let (mut expanded, mut pending) = (Vec::new(), vec![pattern.to_owned()]);
    while let Some(pattern) = pending.pop() {
        match first_choice(&pattern) {
            Some(marks) => pending.extend(marks.windows(2).map(|pair| {
                let (before, after) =
                    (&pattern[..marks[0]], &pattern[marks[marks.len() - 1] + 1..]);
                [before, &pattern[pair[0] + 1..pair[1]], after].concat()
            })),
            None => expanded.push(pattern),
        }
        if expanded.len() + pending.len() > MAX_EXPANSIONS {
            return None;
        }
    }
    Some(expanded)
}

/// The offsets of the brace, the commas and the closing brace of the first choice to close.
fn first_choice(pattern: &str) -> Option<Vec<usize>> {
    let mut open: Vec<Vec<usize>> = Vec::new();
    let mut bytes = pattern.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match (byte, open.last_mut()) {
            (b'\\', _) => _ = bytes.next(),
            (b'{', _) => open.push(vec![at]),
            (b',', Some(marks)) => marks.push(at),
            (b'}', Some(marks)) if marks.len() > 1 => return Some([&marks[..], &[at]].concat()),
            (b'}', _) => _ = open.pop(),
            _ => {}
        }
    }
    None
}

enum Token {
    Literal(char),
    AnyOne,
    AnyRun,
    Set { is_negated: bool, members: Vec<Member> },
}

enum Member {
    Range(char, char),
    Class(fn(char) -> bool),
}

fn parse(mut pattern: &str) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    while !pattern.is_empty() {
        tokens.push(match () {
            () if eat(&mut pattern, "*") => Token::AnyRun,
            () if eat(&mut pattern, "?") => Token::AnyOne,
            () if eat(&mut pattern, "[") => parse_set(&mut pattern)?,
            () => Token::Literal(next_literal(&mut pattern)?),
        });
    }
    Some(tokens)
}

/// What follows a `[`. A `]` that comes first is a member, as is a `-` that comes last.
fn parse_set(pattern: &mut &str) -> Option<Token> {
    let is_negated = eat(pattern, "!") || eat(pattern, "^");
    let mut members = Vec::new();
    while members.is_empty() || !eat(pattern, "]") {
        if let Some((name, rest)) = pattern.strip_prefix("[:").and_then(|it| it.split_once(":]")) {
            members.push(Member::Class(class(name)?));
            *pattern = rest;
            continue;
        }
        let first = next_literal(pattern)?;
        let is_range = !pattern.starts_with("-]") && eat(pattern, "-");
        members.push(Member::Range(first, if is_range { next_literal(pattern)? } else { first }));
    }
    Some(Token::Set { is_negated, members })
}

fn class(name: &str) -> Option<fn(char) -> bool> {
    Some(match name {
        "alnum" => char::is_alphanumeric,
        "alpha" => char::is_alphabetic,
        "blank" => |c| c == ' ' || c == '\t',
        "cntrl" => char::is_control,
        "digit" => |c| c.is_ascii_digit(),
        "graph" => |c| !c.is_control() && !c.is_whitespace(),
        "lower" => char::is_lowercase,
        "print" => |c| !c.is_control(),
        "punct" => |c| c.is_ascii_punctuation(),
        "space" => char::is_whitespace,
        "upper" => char::is_uppercase,
        "xdigit" => |c| c.is_ascii_hexdigit(),
        _ => return None,
    })
}

fn eat(pattern: &mut &str, prefix: &str) -> bool {
    pattern.strip_prefix(prefix).map(|rest| *pattern = rest).is_some()
}

/// The next character, or the one after a backslash.
fn next_literal(pattern: &mut &str) -> Option<char> {
    let mut characters = pattern.chars();
    let first = characters.next()?;
    let literal = if first == '\\' { characters.next().unwrap_or(first) } else { first };
    *pattern = characters.as_str();
    Some(literal)
}

fn literal(pattern: &str) -> Option<String> {
    let plain = |token| if let Token::Literal(character) = token { Some(character) } else { None };
    parse(pattern)?.into_iter().map(plain).collect()
}

fn matches(tokens: &[Token], name: &str) -> bool {
    if name.starts_with('.') && !matches!(tokens.first(), Some(Token::Literal('.'))) {
        return false;
    }
    // After a mismatch only the last `*` needs to take more, so the time is never exponential.
    let name: Vec<char> = name.chars().collect();
    let (mut token, mut at, mut retry) = (0, 0, None);
    while at < name.len() {
        (token, at) = match (tokens.get(token), retry) {
            (Some(Token::AnyRun), _) => {
                retry = Some((token, at + 1));
                (token + 1, at)
            }
            (Some(single), _) if single.fits(name[at]) => (token + 1, at + 1),
            (_, Some(longer_run)) => longer_run,
            (_, None) => return false,
        };
    }
    tokens[token..].iter().all(|token| matches!(token, Token::AnyRun))
}

impl Token {
    fn fits(&self, character: char) -> bool {
        let holds = |member: &Member| match *member {
            Member::Range(first, last) => (first..=last).contains(&character),
            Member::Class(has) => has(character),
        };
        match self {
            Token::Literal(literal) => *literal == character,
            Token::AnyOne | Token::AnyRun => true,
            Token::Set { is_negated, members } => members.iter().any(holds) != *is_negated,
        }
    }
}
