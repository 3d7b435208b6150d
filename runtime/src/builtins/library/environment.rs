//! `std.env`.

use std::collections::BTreeMap;
use std::io;

use super::{Attempt, files, path_text};
use crate::host::require;
use crate::{Context, Fault};

const EFFECT: &str = "use the environment";

fn is_valid_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(['=', '\0'])
}

pub fn get(context: &mut Context, name: &str) -> Result<Option<String>, Fault> {
    context.allow_effect(EFFECT)?;
    let inherited = || {
        let is_visible = context.host.access.environment && is_valid_name(name);
        Some(is_visible.then(|| std::env::var_os(name))??.to_string_lossy().into_owned())
    };
    Ok(context.host.variables().get(name).cloned().unwrap_or_else(inherited))
}

pub fn set(context: &Context, name: &str, value: Option<&str>) -> Result<(), Fault> {
    context.allow_effect(EFFECT)?;
    if !is_valid_name(name) || value.is_some_and(|value| value.contains('\0')) {
        return Err(Fault::panic(format!(
            "cannot set {name:?}: a name must not be empty or hold `=`, and no part may hold NUL"
        )));
    }
    context.host.set_variable(name, value)
}

pub fn all(context: &mut Context) -> Result<Vec<(String, String)>, Fault> {
    context.allow_effect(EFFECT)?;
    let mut variables = BTreeMap::new();
    for (name, value) in std::env::vars_os().filter(|_| context.host.access.environment) {
        variables.insert(path_text(name.as_ref()), Some(path_text(value.as_ref())));
    }
    variables.extend(context.host.variables().clone());
    Ok(variables.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
}

pub fn args(context: &mut Context) -> Result<Vec<String>, Fault> {
    context.allow_effect(EFFECT).map(|()| context.host.args.clone())
}

pub fn directory(context: &mut Context) -> Attempt<String> {
    context.allow_effect(EFFECT)?;
    let access = context.host.access;
    let found = require(access.environment || access.files, "access to the environment")
        .and_then(|()| context.host.directory().clone().map_or_else(std::env::current_dir, Ok));
    Ok(found.map(|path| path_text(&path)))
}

pub fn set_directory(context: &mut Context, path: &str) -> Attempt<()> {
    files::at(context, path, |path| {
        let path = path.canonicalize()?;
        if !path.is_dir() {
            return Err(io::ErrorKind::NotADirectory.into());
        }
        *context.host.directory() = Some(path);
        Ok(())
    })
}
