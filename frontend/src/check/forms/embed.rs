//! `embed` and `has_embed`: files that become part of the program.

use std::path::{Component, Path, PathBuf};

use ori_runtime::{Span, Value};
use ori_syntax::ast;
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::calls::arguments::{CallSite, Operand};
use crate::items::ConstValue;
use crate::limits::MAX_EMBEDDED_BYTES;
use crate::typed::{ExprId, ExprKind};
use crate::types::Head;

impl<'a> Checker<'_, 'a> {
    pub fn embed(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [Some(Operand::Written(path))] = self.form_arguments("embed", ["path"], 1, site)?
        else {
            return None;
        };
        let (types, span) = (&self.cx.types, site.span);
        let outcome = self.embedded_path(path).and_then(|path| {
            let bytes = self
                .cx
                .loader
                .load(&path)
                .map_err(|error| format!("cannot read `{}`: {error}", path.display()))?;
            match site.expected {
                _ if bytes.len() > MAX_EMBEDDED_BYTES => {
                    Err(format!("an embedded file may have at most {MAX_EMBEDDED_BYTES} bytes"))
                }
                Some(ty) if ty == types.str => match String::from_utf8(bytes) {
                    Ok(text) => Ok((Value::string(text), ty)),
                    Err(_) => {
                        Err(format!("`{}` is not UTF-8; embed it as `[byte]`", path.display()))
                    }
                },
                Some(ty) if ty.head == Head::List => Ok((
                    Value::list(bytes.into_iter().map(Value::byte)),
                    types.list(types.simple(Head::Byte)),
                )),
                _ => Err("`embed` needs to be told its type, `str` or `[byte]`".to_owned()),
            }
        });
        Some(match outcome {
            Ok((value, ty)) => self.push(ExprKind::Literal(value), ty, span),
            Err(message) => self.fail(embed_error(span, message)),
        })
    }

    pub fn has_embed(&mut self, site: &CallSite<'a>) -> Option<ExprId> {
        let [Some(Operand::Written(path))] = self.form_arguments("has_embed", ["path"], 1, site)?
        else {
            return None;
        };
        Some(match self.can_embed(path) {
            Ok(exists) => self.boolean(exists, site.span),
            Err(message) => self.fail(embed_error(site.span, message)),
        })
    }

    pub fn can_embed(&self, path: &ast::Expr<'a>) -> Result<bool, String> {
        Ok(self.cx.loader.load(&self.embedded_path(path)?).is_ok())
    }

    /// A path starts beside the source file, and may go up only as far as the project's `ori.toml`.
    fn embedded_path(&self, written: &ast::Expr<'a>) -> Result<PathBuf, String> {
        let Some(ConstValue::Str(text)) = self.scope.types.evaluate(written) else {
            return Err("the path of an embedded file has to be a constant string".to_owned());
        };
        let source = self.cx.loader.identify(Path::new(&self.cx.modules[self.module].name));
        let home = source.parent().unwrap_or(Path::new(""));
        let root = home
            .ancestors()
            .find(|directory| self.cx.loader.load(&directory.join("ori.toml")).is_ok());
        let mut path = home.to_owned();
        for part in Path::new(text).components() {
            match part {
                Component::CurDir => {}
                Component::Normal(name) => path.push(name),
                Component::ParentDir if path != root.unwrap_or(home) => drop(path.pop()),
                _ => return Err(format!("`{text}` is outside the project")),
            }
        }
        Ok(path)
    }
}

fn embed_error(span: Span, message: String) -> Diagnostic {
    Diagnostic::error(Code::CannotEmbed, span, message)
}
