//! The call or struct literal that the cursor is in.

use std::ops::Range;

use ori_syntax::TokenKind::*;

use super::completion::Qualifier;
use super::declarations::Declared;
use super::{Analysis, Description};
use crate::items::AdtKind;

pub struct CallHelp {
    pub callee: Description,
    /// Where each parameter that the call has to give stands in the callee's signature.
    pub params: Vec<Range<usize>>,
    /// Which of those the cursor is at.
    pub active: Option<usize>,
}

/// The arguments around a token.
pub(super) struct Arguments<'t> {
    /// The index of the opening bracket.
    pub open: usize,
    /// Each one's label, if it has one.
    pub labels: Vec<Option<&'t str>>,
    /// The position of the one that holds the token.
    pub current: usize,
}

impl<'c> Analysis<'c, '_> {
    /// Describes the innermost call around an offset in [repaired](super::Repaired) text.
    pub fn call_help(&self, offset: u32) -> Option<CallHelp> {
        let innermost = self.arguments_around(self.token_at(offset)?);
        let mut around =
            std::iter::successors(innermost, |inner| self.arguments_around(inner.open));
        let (arguments, callee) = around.find_map(|arguments| {
            let callee = self
                .callee(arguments.open)
                .filter(|_| self.tokens[arguments.open].kind == ParenOpen)?;
            Some((arguments, callee))
        })?;
        let position_of =
            |label: &str| callee.params.iter().position(|(name, _)| name.as_deref() == Some(label));
        // Arguments without labels fill the parameters that no label names, in order.
        let named: Vec<_> =
            arguments.labels.iter().flatten().filter_map(|label| position_of(label)).collect();
        let earlier =
            arguments.labels[..arguments.current].iter().filter(|label| label.is_none()).count();
        let active = match arguments.labels[arguments.current] {
            Some(label) => position_of(label),
            None => (0..callee.params.len()).filter(|at| !named.contains(at)).nth(earlier),
        };
        let params = callee.params.iter().map(|(_, place)| place.clone()).collect();
        Some(CallHelp { callee, params, active })
    }

    pub(super) fn arguments_around(&self, token: usize) -> Option<Arguments<'c>> {
        let open = (0..token).rfind(|&at| self.tokens[at].closer as usize > token)?;
        let (mut labels, mut current, mut at) = (Vec::new(), 0, open);
        while at < self.tokens[open].closer as usize {
            if at == open || self.tokens[at].kind == Comma {
                current = if at < token { labels.len() } else { current };
                labels.push(Some(self.word(at + 1)).filter(|_| self.word(at + 2) == ":"));
            }
            at = if at == open { at } else { at.max(self.tokens[at].closer as usize) } + 1;
        }
        Some(Arguments { open, labels, current })
    }

    /// What the bracket at this index gives arguments or fields to. Its `params` leave out a
    /// receiver that stands before the dot.
    pub(super) fn callee(&self, open: usize) -> Option<Description> {
        let mut name = open.checked_sub(1)?;
        if self.tokens[name].kind == Greater {
            name = (0..name).rfind(|&at| self.tokens[at].kind == Less)?.checked_sub(1)?;
        }
        let occurrence = self
            .occurrence_at(self.tokens[name].start)
            .filter(|_| self.tokens[name].kind.is_word())?;
        let is_declared_here =
            self.word(name.wrapping_sub(1)) == "@" || occurrence.span == occurrence.declaration;
        let (cx, declared) =
            (self.cx, self.declared_at(occurrence.declaration).filter(|_| !is_declared_here)?);
        let mut callee = match declared {
            Declared::Adt(id) if cx.adts[id].kind != AdtKind::Sum => self.describe_variant(id, 0),
            Declared::Variant(..) => self.describe(declared),
            _ if self.tokens[open].kind != ParenOpen => return None,
            Declared::Function(_) => self.describe(declared),
            Declared::Parameter { of, position } => self
                .describe_closure(self.word(name), cx.declared_signature(of).params[position].ty)?,
            Declared::Variable { of, local } => {
                self.describe_closure(self.word(name), self.type_of_local(cx.body(of)?, local))?
            }
            _ => return None,
        };
        if self.word(name.wrapping_sub(1)) == "."
            && !matches!(self.qualifier(name.wrapping_sub(2)), Some(Qualifier::Type(_)))
        {
            callee.params.retain(|(label, _)| label.as_deref() != Some("self"));
        }
        Some(callee)
    }
}
