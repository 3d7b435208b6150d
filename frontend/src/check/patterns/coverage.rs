//! Missing and redundant patterns, reported once a body's types are all known.

use ori_runtime::Span;
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::state::Reporter;
use crate::infer::Inference;
use crate::items::AdtKind;
use crate::limits::with_stack;
use crate::patterns::{self, Layout, Pattern};
use crate::suggest::listed;
use crate::typed::Arm;
use crate::types::{Head, Ty, Types};

#[derive(Default)]
pub struct CoverageChecks<'a>(Vec<CoverageCheck<'a>>);

struct CoverageCheck<'a> {
    site: Site,
    subject: Ty<'a>,
    arms: Vec<patterns::Arm>,
    arm_spans: Vec<Span>,
    span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    Match,
    Clauses,
    Let,
    FallibleLet,
}

impl<'a> CoverageChecks<'a> {
    pub fn add_arms(
        &mut self,
        site: Site,
        subject: Ty<'a>,
        arms: &[Arm],
        arm_spans: Vec<Span>,
        span: Span,
    ) {
        let row = |arm: &Arm| patterns::Arm { pattern: arm.pattern.clone(), guard: arm.guard };
        let arms = arms.iter().map(row).collect();
        self.0.push(CoverageCheck { site, subject, arms, arm_spans, span });
    }

    /// A list of the wrong length panics, so only the rest of the pattern has to match everything.
    pub fn add_binding(&mut self, subject: Ty<'a>, pattern: &Pattern, span: Span) {
        self.add_one(Site::Let, subject, without_lists(pattern), span);
    }

    pub fn add_fallible_binding(&mut self, subject: Ty<'a>, pattern: &Pattern, span: Span) {
        self.add_one(Site::FallibleLet, subject, pattern.clone(), span);
    }

    fn add_one(&mut self, site: Site, subject: Ty<'a>, pattern: Pattern, span: Span) {
        let arms = vec![patterns::Arm { pattern, guard: None }];
        self.0.push(CoverageCheck { site, subject, arms, arm_spans: Vec::new(), span });
    }

    /// What is still unknown in a subject is about to become `Never`. It must not then excuse an arm.
    pub fn fix_subjects(&mut self, infer: &mut Inference<'_, 'a>) {
        for check in &mut self.0 {
            check.subject = without_vars(&infer.cx.types, infer.resolve(check.subject));
        }
    }

    pub fn report(&self, infer: &mut Inference<'_, 'a>, reporter: &mut Reporter) {
        for check in &self.0 {
            let subject = check.subject;
            if subject.has_errors() {
                continue;
            }
            let coverage = patterns::coverage(infer, subject, &check.arms);
            for span in coverage.redundant.iter().filter_map(|&arm| check.arm_spans.get(arm)) {
                let what = if check.site == Site::Clauses { "clause" } else { "arm" };
                let warning = Diagnostic::warning(
                    Code::UnreachableArm,
                    *span,
                    format!("redundant {what}: it is unreachable"),
                );
                reporter.report(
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
            reporter.report(error);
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
