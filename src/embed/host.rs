//! Host functions and foreign types. The checker learns of them from Ori declarations, which are
//! written here and compiled as part of the prelude.

use std::fmt::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ori_runtime::{Fault, FaultKind, HostCallback, Value as Raw};

use super::types::{Slot, Type};
use super::{Foreign, FromOri, IntoOri};

/// A Rust function of up to eight [`FromOri`] parameters whose result is [`IntoOri`].
///
/// `N` is the number of parameters, and `Signature` is inferred.
pub trait HostFunction<Signature, const N: usize>: Send + Sync + 'static {
    #[doc(hidden)]
    fn signature() -> ([Type; N], Type);
    #[doc(hidden)]
    fn invoke(&self, args: &[Raw]) -> Option<Result<Raw, Fault>>;
}

/// Like a [`HostFunction`], with a `&T` before its `N` other parameters.
pub trait HostMethod<T, Signature, const N: usize>: Send + Sync + 'static {
    #[doc(hidden)]
    fn signature() -> ([Type; N], Type);
    #[doc(hidden)]
    fn invoke(&self, receiver: &T, args: &[Raw]) -> Option<Result<Raw, Fault>>;
}

macro_rules! signatures {
    ($($count:literal ($($param:ident $index:tt),*))*) => {$(
        impl<Function, Output: IntoOri, $($param: FromOri),*> HostFunction<fn($($param),*) -> Output, $count> for Function
        where
            Function: Fn($($param),*) -> Output + Send + Sync + 'static,
        {
            fn signature() -> ([Type; $count], Type) {
                ([$($param::ori_type()),*], Output::ori_type())
            }

            fn invoke(&self, _args: &[Raw]) -> Option<Result<Raw, Fault>> {
                let output = self($($param::from_ori(_args.get($index)?, Slot::default())?),*);
                Some(output.into_ori(Slot::default()))
            }
        }

        impl<T, Method, Output: IntoOri, $($param: FromOri),*> HostMethod<T, fn($($param),*) -> Output, $count> for Method
        where
            Method: Fn(&T, $($param),*) -> Output + Send + Sync + 'static,
        {
            fn signature() -> ([Type; $count], Type) {
                ([$($param::ori_type()),*], Output::ori_type())
            }

            fn invoke(&self, receiver: &T, _args: &[Raw]) -> Option<Result<Raw, Fault>> {
                let output = self(receiver, $($param::from_ori(_args.get($index)?, Slot::default())?),*);
                Some(output.into_ori(Slot::default()))
            }
        }
    )*};
}

signatures! {
    0 ()
    1 (A 0)
    2 (A 0, B 1)
    3 (A 0, B 1, C 2)
    4 (A 0, B 1, C 2, D 3)
    5 (A 0, B 1, C 2, D 3, E 4)
    6 (A 0, B 1, C 2, D 3, E 4, F 5)
    7 (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    8 (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}

/// All that a host has registered.
#[derive(Clone, Default)]
pub(super) struct Registry {
    pub(super) declarations: String,
    pub(super) callbacks: Vec<HostCallback>,
    /// The first thing that could not be declared.
    pub(super) mistake: Option<String>,
}

impl Registry {
    pub(super) fn add_type<T: Foreign>(&mut self) {
        let name = T::NAME;
        self.check_name(name);
        let _ = writeln!(self.declarations, "type {name} = __Native;");
        if T::SENDABLE {
            let _ = writeln!(self.declarations, "impl Sendable for {name} {{}}");
        }
    }

    pub(super) fn add_function<F: HostFunction<S, N>, S, const N: usize>(
        &mut self,
        name: &str,
        labels: [&str; N],
        function: F,
    ) {
        let declaration =
            self.declare(name, false, labels, F::signature(), move |args| function.invoke(args));
        let _ = writeln!(self.declarations, "{declaration}");
    }

    pub(super) fn add_method<T: Foreign, F: HostMethod<T, S, N>, S, const N: usize>(
        &mut self,
        name: &str,
        labels: [&str; N],
        method: F,
    ) {
        let declaration = self.declare(name, true, labels, F::signature(), move |args| {
            let (receiver, args) = args.split_first()?;
            method.invoke(&*Arc::<T>::from_ori(receiver, Slot::default())?, args)
        });
        let _ = writeln!(self.declarations, "impl {} {{ {declaration} }}", T::NAME);
    }

    fn declare<const N: usize>(
        &mut self,
        name: &str,
        has_receiver: bool,
        labels: [&str; N],
        (params, result): ([Type; N], Type),
        invoke: impl Fn(&[Raw]) -> Option<Result<Raw, Fault>> + Send + Sync + 'static,
    ) -> String {
        labels.iter().chain([&name]).for_each(|name| self.check_name(name));
        if !params.iter().chain([&result]).all(Type::is_definite) {
            self.mistake.get_or_insert(format!(
                "the host function `{name}` cannot take or return a `Value`"
            ));
        }
        let index = self.callbacks.len();
        self.callbacks.push(guarded(name.to_owned(), invoke));

        let receiver = has_receiver.then_some("self");
        let params = labels.iter().zip(&params).map(|(label, ty)| format!("{label}: {ty}"));
        let params: Vec<_> = receiver.map(str::to_owned).into_iter().chain(params).collect();
        let args: String =
            receiver.into_iter().chain(labels).map(|label| format!("{label}, ")).collect();
        format!(
            "@{name} ({}) -> {result} = __call_host(index: {index}, args: ({args}));",
            params.join(", ")
        )
    }

    fn check_name(&mut self, name: &str) {
        let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_word || !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            self.mistake.get_or_insert(format!(
                "the host cannot declare `{name}`, which is not an Ori name"
            ));
        }
    }
}

fn guarded(
    name: String,
    invoke: impl Fn(&[Raw]) -> Option<Result<Raw, Fault>> + Send + Sync + 'static,
) -> HostCallback {
    Arc::new(move |args| match contain_panic(|| invoke(args)) {
        Ok(Some(result)) => result,
        Ok(None) => Err(Fault::panic(format!(
            "an argument is not a value that the host function `{name}` takes"
        ))),
        Err(message) => Err(Fault::new(
            FaultKind::Fatal,
            format!("the host function `{name}` panicked: {message}"),
        )),
    })
}

/// Runs the host's code, and gives the message if it panics: that must not unwind through an engine.
pub(super) fn contain_panic<R>(work: impl FnOnce() -> R) -> Result<R, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        message.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned()
    })
}
