//! Finds where a library function ends from its indentation alone.
//!
//! A program uses few of the prelude's functions, and reading them all would be most of its
//! start-up time. So they are first read in [outline](super::Mode::Outline).

/// The end of the function whose `@` is the first thing on its line. Nothing if it has to be read
/// at once: a default argument needs an id from the start.
pub(super) fn function_end(text: &str, start: usize) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut depth = 0;
    for &byte in &bytes[start..] {
        match byte {
            b'(' => depth += 1,
            b')' if depth == 1 => break,
            b')' => depth -= 1,
            b'=' => return None,
            _ => {}
        }
    }
    let indent = bytes[..start].iter().rev().take_while(|&&byte| byte == b' ').count();
    let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
    let mut end = line_end(start);
    loop {
        let line =
            end + bytes[end..].iter().take_while(|&&byte| matches!(byte, b'\n' | b'\r')).count();
        let own_indent = bytes[line..].iter().take_while(|&&byte| byte == b' ').count();
        let is_closer = matches!(bytes.get(line + own_indent), Some(b'}' | b')' | b']' | b'='));
        if own_indent < indent || (own_indent == indent && !is_closer) {
            return Some(end);
        }
        end = line_end(line);
    }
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
