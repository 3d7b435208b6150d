//! Missing and redundant patterns, reported once a body's types are all known.

use ori_runtime::Span;

use super::Checker;
use crate::infer::Inference;
use crate::items::AdtKind;
use crate::limits::with_stack;
use crate::patterns::{self, Layout, Pattern};
use crate::suggest::listed;
use crate::typed::{Arm, ExprId};
use crate::types::{Head, Ty, Types};
use ori_syntax::diagnostic::{Code, Diagnostic};

pub(super) struct CoverageCheck<'a> {
    site: Site,
    subject: Ty<'a>,
    arms: Vec<patterns::Arm>,
    arm_spans: Vec<Span>,
    span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Site {
    Match,
    Clauses,
    Let,
    FallibleLet,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn check_coverage(
        &mut self,
        site: Site,
        subject: ExprId,
        arms: &[Arm],
        arm_spans: Vec<Span>,
        span: Span,
    ) {
        let arms = arms
            .iter()
            .map(|arm| patterns::Arm { pattern: arm.pattern.clone(), guard: arm.guard })
            .collect();
        self.coverage_checks.push(CoverageCheck {
            site,
            subject: self.exprs[subject].ty,
            arms,
            arm_spans,
            span,
        });
    }

    /// A list of the wrong length panics, so only the rest of the pattern has to match everything.
    pub(super) fn check_binding_coverage(
        &mut self,
        subject: Ty<'a>,
        pattern: &Pattern,
        span: Span,
    ) {
        let arms = vec![patterns::Arm { pattern: without_lists(pattern), guard: None }];
        self.coverage_checks.push(CoverageCheck {
            site: Site::Let,
            subject,
            arms,
            arm_spans: Vec::new(),
            span,
        });
    }

    pub(super) fn check_fallible_binding(
        &mut self,
        subject: Ty<'a>,
        pattern: &Pattern,
        span: Span,
    ) {
        let arms = vec![patterns::Arm { pattern: pattern.clone(), guard: None }];
        self.coverage_checks.push(CoverageCheck {
            site: Site::FallibleLet,
            subject,
            arms,
            arm_spans: Vec::new(),
            span,
        });
    }

    /// What is still unknown in a subject is about to become `Never`. It must not then excuse an arm.
    pub(super) fn fix_coverage_subjects(&mut self) {
        for check in &mut self.coverage_checks {
            check.subject = without_vars(&self.cx.types, self.infer.resolve(check.subject));
        }
    }

    pub(super) fn report_coverage(&mut self) {
        for check in std::mem::take(&mut self.coverage_checks) {
            let subject = check.subject;
            if subject.has_errors() {
                continue;
            }
            let coverage = patterns::coverage(&mut self.infer, subject, &check.arms);
            for span in coverage.redundant.iter().filter_map(|&arm| check.arm_spans.get(arm)) {
                let what = if check.site == Site::Clauses { "clause" } else { "arm" };
                let warning = Diagnostic::warning(
                    Code::UnreachableArm,
                    *span,
                    format!("redundant {what}: it is unreachable"),
                );
                self.report(
                    warning.with_label(format!(
                        "the {what}s before it take every value that it matches"
                    )),
                );
            }
            let error = match check.site {
                Site::FallibleLet if coverage.missing.is_empty() && !coverage.too_complex => {
                    Diagnostic::warning(
                        Code::InfallibleLet,
                        check.span,
                        "this pattern always matches",
                    )
                    .with_hint("use a plain `let`")
                }
                Site::FallibleLet => continue,
                _ if coverage.too_complex => Diagnostic::error(
                    Code::NonExhaustive,
                    check.span,
                    "these patterns are too complex to show that they cover every value",
                )
                .with_hint("add a last arm, `_ -> ...`"),
                _ if coverage.missing.is_empty() => continue,
                site => missing(site, &listed(&coverage.missing), check.span),
            };
            self.report(error);
        }
    }
}

fn missing(site: Site, patterns: &str, span: Span) -> Diagnostic {
    let (code, what, hint) = match site {
        Site::Clauses => {
            (Code::NonExhaustive, "non-exhaustive clauses", "add a clause for what is missing")
        }
        Site::Let => (
            Code::RefutablePattern,
            "refutable pattern in a binding",
            "use `match` or `let?` for a pattern that can fail",
        ),
        _ => (
            Code::NonExhaustive,
            "non-exhaustive match",
            "add an arm for what is missing, or a last arm `_ -> ...`",
        ),
    };
    Diagnostic::error(code, span, format!("{what}: {patterns} not covered")).with_hint(hint)
}

fn without_vars<'a>(types: &Types<'a>, ty: Ty<'a>) -> Ty<'a> {
    match ty.head {
        Head::Var(_) => types.simple(Head::Native),
        _ if ty.has_vars() => types.map(ty, |part| without_vars(types, part)),
        _ => ty,
    }
}

fn without_lists(pattern: &Pattern) -> Pattern {
    let all = |parts: &[Pattern]| with_stack(|| parts.iter().map(without_lists).collect());
    match pattern {
        Pattern::List { .. } => Pattern::Wildcard,
        Pattern::Bind(_, inner) => without_lists(inner),
        Pattern::Or(parts) => Pattern::Or(all(parts)),
        Pattern::Record(parts) => Pattern::Record(all(parts)),
        Pattern::Variant(variant, parts) => Pattern::Variant(*variant, all(parts)),
        leaf => leaf.clone(),
    }
}

impl<'a> patterns::Types for Inference<'_, 'a> {
    type Type = Ty<'a>;

    fn layout(&mut self, ty: Ty<'a>) -> Layout<Ty<'a>> {
        let cx = self.cx;
        let mut fields = |variant| {
            cx.field_types(ty, variant)
                .into_iter()
                .map(|field| self.normalize_known(field))
                .collect::<Vec<_>>()
        };
        match ty.head {
            Head::Never => Layout::Never,
            Head::Bool => Layout::Bool,
            Head::Int => Layout::Int,
            Head::Char => Layout::Char,
            Head::Byte => Layout::Byte,
            Head::Duration => Layout::Duration,
            Head::Size => Layout::Size,
            Head::List | Head::FixedList => Layout::List(ty.args[0]),
            Head::Tuple => Layout::Tuple(ty.args.to_vec()),
            Head::Adt(id) if cx.adts[id].kind == AdtKind::Struct => {
                let names = cx.variants(id)[0].fields.iter().map(|field| field.name.to_string());
                Layout::Struct {
                    name: cx.adts[id].name.to_string(),
                    fields: names.zip(fields(0)).collect(),
                }
            }
            Head::Adt(id) => Layout::Sum(
                cx.variants(id)
                    .iter()
                    .zip(0..)
                    .map(|(variant, at)| (variant.name.to_string(), fields(at)))
                    .collect(),
            ),
            _ => Layout::Opaque,
        }
    }
}
