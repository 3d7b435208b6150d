//! What a piece of top-level text declares. It is read from the text, so it holds for mutants too.

use super::words::{first_word, words};

/// One or more declarations that stay together. Each starts a line, and the rest is indented.
pub struct Outline<'a> {
    pub text: &'a str,
    /// The first name that it declares, or else the head of its impl.
    pub title: &'a str,
    pub names: Vec<Name<'a>>,
}

pub struct Name<'a> {
    /// What other code writes when it needs this declaration.
    pub word: &'a str,
    /// What that code has to import: the name itself, or the type or trait that it is a member of.
    /// The method of an impl needs no import.
    pub import: Option<&'a str>,
}

impl<'a> Outline<'a> {
    pub fn of(text: &'a str) -> Outline<'a> {
        let (mut names, mut owner, mut has_methods) = (Vec::new(), None, false);
        for line in text.lines() {
            if let Some(name) = declared_by(line) {
                names.push(Name {
                    word: first_word(name.trim_start_matches('$')),
                    import: Some(name),
                });
                (owner, has_methods) = (Some(name), line.starts_with("trait "));
            } else if line.starts_with("impl") || line.starts_with("def ") {
                (owner, has_methods) = (None, true);
            }
            let members = match line.split_once(" = ") {
                Some((_, variants)) if line.starts_with("type ") && variants.contains(" | ") => {
                    variants.split(" | ").collect()
                }
                _ if has_methods => line.split('@').skip(1).collect(),
                _ => Vec::new(),
            };
            let members = members.into_iter().map(first_word).filter(|word| !word.is_empty());
            names.extend(members.map(|word| Name { word, import: owner }));
        }
        let head = text.split('{').next().unwrap_or(text);
        Outline { text, title: names.iter().find_map(|name| name.import).unwrap_or(head), names }
    }

    pub fn mentions(&self) -> impl Iterator<Item = &'a str> {
        words(self.text)
    }
}

/// The name of the function, type, trait or constant that starts on this line, as a `use` has it.
pub fn declared_by(line: &str) -> Option<&str> {
    if let Some(constant) = line.strip_prefix("let ") {
        return constant.split(' ').next();
    }
    ["@", "type ", "trait "].into_iter().find_map(|start| line.strip_prefix(start)).map(first_word)
}
