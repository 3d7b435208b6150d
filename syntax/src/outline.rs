//! Lazy parsing of the prelude: finds where a function ends without reading it.
//!
//! A program uses few of the prelude's functions, and parsing them all would be most of its
//! start-up time. So they are first read in [outline](super::Mode::Outline): the lexer takes a
//! function's names, and passes over the rest as one token. [`complete`](super::complete) parses
//! that rest when the function is first used.
//!
//! ```text
//! @sum (self) -> int = {      the function starts at an `@` that begins its line,
//!     ...                     takes in each line that is indented further,
//! }                           or is level with it and starts with `}`, `)`, `]` or `=`,
//! @product (self) -> ...      and ends before any other line.
//! ```
//!
//! This is a rule of layout for the prelude's own files, and no part of the grammar. A test parses
//! each of them both ways, and checks that the two agree on every function.

/// The end of the function whose `@` is the first thing on its line. There is none if the function
/// has to be parsed at once, because a default argument needs an id from the start.
pub(super) fn function_end(text: &str, start: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    if has_default_argument(&bytes[start..]) {
        return None;
    }
    let indent = bytes[..start].iter().rev().take_while(|&&byte| byte == b' ').count();
    let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
    let mut end = line_end(start);
    loop {
        let breaks = bytes[end..].iter().take_while(|&&byte| matches!(byte, b'\n' | b'\r')).count();
        if !continues_function(&bytes[end + breaks..], indent) {
            return Some(end);
        }
        end = line_end(end + breaks);
    }
}

/// Whether an `=` comes before the end of the parameter list.
fn has_default_argument(function: &[u8]) -> bool {
    let mut depth = 0;
    for &byte in function {
        match byte {
            b'(' => depth += 1,
            b')' if depth == 1 => break,
            b')' => depth -= 1,
            b'=' => return true,
            _ => {}
        }
    }
    false
}

/// Whether the line belongs to a function whose `@` has this indent.
fn continues_function(line: &[u8], indent: usize) -> bool {
    let own_indent = line.iter().take_while(|&&byte| byte == b' ').count();
    let is_closer = matches!(line.get(own_indent), Some(b'}' | b')' | b']' | b'='));
    own_indent > indent || (own_indent == indent && is_closer)
}

#[cfg(test)]
mod tests {
    use super::function_end;

    fn first_function(text: &str) -> Option<&str> {
        let start = text.find('@')?;
        Some(&text[start..function_end(text, start)?])
    }

    #[test]
    fn a_function_has_the_lines_that_are_indented_or_close_it() {
        let function = "@f (g: (int) -> int) -> int = {\n      g(1);\n\n      2\n  }";
        assert_eq!(
            first_function(&format!("impl T {{\n  {function}\n\n  @next\n}}")),
            Some(function)
        );
        assert_eq!(first_function("impl T {\n  @f () = 1;\n}"), Some("@f () = 1;"));
        assert_eq!(first_function("@f () = 1;"), Some("@f () = 1;"));
    }

    #[test]
    fn a_function_with_a_default_is_not_skipped() {
        assert_eq!(first_function("@f (g: () -> int, n: int = 1) = n;"), None);
    }
}
