//! The text of comments: their spacing, and the order of a declaration's documentation.

/// Gives each of a run of adjacent comments one space after its `//`. Deeper indentation within
/// the run stays, since it sets off code or a list.
pub fn normalised(run: &[&str]) -> Vec<String> {
    let indent = |body: &str| body.len() - body.trim_start_matches([' ', '\t']).len();
    let bodies = run.iter().map(|comment| comment.trim_end().strip_prefix("//"));
    let least = bodies.clone().flatten().filter(|body| !body.is_empty()).map(indent).min();
    let excess = least.unwrap_or(0).saturating_sub(1);
    let normalise = |(comment, body): (&&str, Option<&str>)| match body {
        Some(body) if !body.is_empty() && !body.starts_with('/') => {
            let (body, text) = (&body[excess..], &body[indent(body)..]);
            match text.strip_prefix('*').filter(|_| member_name(text).is_some()) {
                _ if indent(body) > 2 => format!("//{body}"),
                Some(member) => format!("// * {}", member.trim_start()),
                None => format!("// {text}"),
            }
        }
        _ => comment.trim_end().to_owned(),
    };
    run.iter().zip(bodies).map(normalise).collect()
}

/// The parts of documentation, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    Description,
    /// `* name: ...`, by its position among the parameters or fields.
    Member(usize),
    /// `! ...`
    Warning,
    /// `> ...`
    Example,
    /// A line without a marker, where the description has the marker `#`.
    Remark,
}

/// Sorts the normalised comments above a declaration that has these parameters or fields.
///
/// A description is written either plainly or with `#`. In the first style, a line without a
/// marker goes on with the one before it. In the second, only an indented one does.
pub fn sort_documentation(lines: &mut [String], members: &[&str]) {
    let marker = |line: &str| {
        let text = line.strip_prefix("// ")?;
        if let Some(name) = member_name(text) {
            let position = members.iter().position(|member| *member == name);
            return Some(Section::Member(position.unwrap_or(members.len())));
        }
        match text.as_bytes() {
            // An attribute that has been commented out starts in lower case.
            [b'#', b'A'..=b'Z', ..] => Some(Section::Description),
            [b'!', ..] => Some(Section::Warning),
            [b'>', ..] => Some(Section::Example),
            _ => None,
        }
    };
    let marks_description = lines.iter().any(|line| marker(line) == Some(Section::Description));
    let mut section = Section::Description;
    let mut classify = |line: &String| {
        let is_remark = marks_description && line != "//" && !line.starts_with("//  ");
        section = marker(line).unwrap_or(if is_remark { Section::Remark } else { section });
        (section, line.clone())
    };
    let mut classified: Vec<_> = lines.iter().map(&mut classify).collect();
    classified.sort_by_key(|&(section, _)| section);
    lines.iter_mut().zip(classified).for_each(|(line, (_, sorted))| *line = sorted);
}

/// The name in `* name: ...`, or in the older `@param name ...` and `@field name ...`.
fn member_name(text: &str) -> Option<&str> {
    let name = match text.strip_prefix("@param ").or(text.strip_prefix("@field ")) {
        Some(rest) => rest.split_whitespace().next()?,
        None => text.strip_prefix('*')?.split_once(':')?.0.trim(),
    };
    (!name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'))
        .then_some(name)
}
