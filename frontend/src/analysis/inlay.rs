//! The types that a program leaves to inference.

use ori_runtime::Span;
use rustc_hash::FxHashSet;

use super::Analysis;

impl Analysis<'_, '_> {
    /// For each `let`, `for` and lambda parameter that is a name without a type: the name
    /// and its type.
    pub fn inferred_types(&self) -> Vec<(Span, String)> {
        let mut hints = Vec::new();
        for body in self.checked.iter().filter_map(|&id| self.cx.body(id)) {
            let lambdas = body.lambdas.iter().filter(|lambda| !lambda.is_forwarder);
            let params: FxHashSet<_> = lambdas.flat_map(|lambda| &lambda.params).collect();
            for (id, local) in body.locals.iter_enumerated() {
                let span = self.name_in(local.span);
                let is_written =
                    local.name.is_some_and(|name| name == self.cx.sources.snippet(span));
                let Some(token) =
                    self.token_at(span.start).filter(|_| is_written && span.file == self.file)
                else {
                    continue;
                };
                let sigil = usize::from(self.word(token.wrapping_sub(1)) == "$");
                let is_whole = matches!(self.word(token.wrapping_sub(1 + sigil)), "let" | "for")
                    || params.contains(&id);
                let ty = self.type_of_local(body, id);
                if is_whole && self.word(token + 1) != ":" && !ty.has_errors() && !ty.has_vars() {
                    hints.push((span, self.cx.show(ty)));
                }
            }
        }
        hints.sort();
        hints.dedup_by_key(|hint| hint.0);
        hints
    }
}
