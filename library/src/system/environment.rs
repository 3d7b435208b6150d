//! `std.env`.

use std::collections::BTreeMap;
use std::io;

use super::{Attempt, files, names};
use crate::host::{Host, is_variable_name, require};
use ori_runtime::{Context, Fault};

ori_runtime::natives! {
    /// A variable's value.
    "@__env_get (name: str) -> Option<str>" = get;
    /// Sets a variable for this program and its children.
    "@__env_set (name: str, value: str) -> void"
        = |context: &mut Context, name: &str, value: &str| set(context, name, Some(value));
    /// Removes a variable for this program and its children.
    "@__env_remove (name: str) -> void"
        = |context: &mut Context, name: &str| set(context, name, None);
    /// Every variable.
    "@__env_all () -> [(str, str)]" = all;
    /// The program's name and arguments.
    "@__env_args () -> [str]" = args;
    /// The working directory.
    "@__env_directory () -> Result<str, (str, str)>" = directory;
    /// Changes the working directory for this program and its children.
    "@__env_set_directory (path: str) -> Result<void, (str, str)>" = set_directory;
}

const EFFECT: &str = "use the environment";

fn get(context: &mut Context, name: &str) -> Result<Option<String>, Fault> {
    context.allow_effect(EFFECT).map(|()| Host::of(context).variable(name))
}

fn set(context: &Context, name: &str, value: Option<&str>) -> Result<(), Fault> {
    context.allow_effect(EFFECT)?;
    if !is_variable_name(name) || value.is_some_and(|value| value.contains('\0')) {
        return Err(Fault::panic(format!(
            "cannot set {name:?}: a name must not be empty or hold `=`, and no part may hold NUL"
        )));
    }
    Host::of(context).set_variable(name, value)
}

fn all(context: &mut Context) -> Result<Vec<(String, String)>, Fault> {
    context.allow_effect(EFFECT)?;
    let mut variables = BTreeMap::new();
    for (name, value) in
        Host::of(context).access.environment.then(std::env::vars_os).into_iter().flatten()
    {
        variables.insert(names::to_text(name), Some(names::to_text(value)));
    }
    variables.extend(Host::of(context).variables().clone());
    Ok(variables.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
}

fn args(context: &mut Context) -> Result<Vec<String>, Fault> {
    context.allow_effect(EFFECT).map(|()| Host::of(context).args.clone())
}

fn directory(context: &mut Context) -> Attempt<String> {
    context.allow_effect(EFFECT)?;
    let access = Host::of(context).access;
    let found =
        require(access.environment || access.files, "access to the environment").and_then(|()| {
            Host::of(context).directory().clone().map_or_else(std::env::current_dir, Ok)
        });
    Ok(found.map(names::to_text))
}

fn set_directory(context: &mut Context, path: &str) -> Attempt<()> {
    files::at(context, path, |path| {
        let path = path.canonicalize()?;
        if !path.is_dir() {
            return Err(io::ErrorKind::NotADirectory.into());
        }
        *Host::of(context).directory() = Some(path);
        Ok(())
    })
}
