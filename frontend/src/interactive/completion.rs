//! What could be typed next at the REPL.

use ori_syntax::Input;

use super::{History, Request, Variable, classify};
use crate::analysis::{Analysis, Completion, Repaired};
use crate::compile::Loader;

impl History {
    /// The candidates for the word that ends an unfinished input. Nothing runs.
    pub fn completions(
        &mut self,
        text: &str,
        variables: &[&Variable],
        loader: &dyn Loader,
    ) -> Vec<Completion> {
        let Some(Repaired { text, offset }) = Repaired::new(text, text.len()) else {
            return Vec::new();
        };
        let is_declaration = classify(&text) == Input::Declarations;
        let input = self.sources.add("<input>", text);
        let request = Request { input, taken: variables, returned: &[] };
        let (declarations, statements) =
            if is_declaration { (Some(input), None) } else { (None, Some(&request)) };
        let (_, completions) = self.compile(declarations, statements, loader, |cx, root, _| {
            if let Some(wrapper) = Request::wrapper(cx, root) {
                let types =
                    variables.iter().map(|each| each.ty.restore(cx).unwrap_or(cx.types.error));
                cx.assume_parameters(wrapper, &types.collect::<Vec<_>>());
            }
            Some(Analysis::new(cx, root, input, offset..offset).completions(offset))
        });
        completions.unwrap_or_default()
    }
}
