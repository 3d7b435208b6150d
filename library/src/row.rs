//! Lists and rows on their way between natives and the Ori sources.

use ori_runtime::Value;
use ori_runtime::builtins::native::Argument;

/// Declares a struct that a native can return. Ori gets a flat tuple of its fields, in order.
macro_rules! row {
    ($(#[$doc:meta])* pub struct $name:ident { $($(#[$about:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        pub struct $name { $($(#[$about])* pub $field: $type,)* }

        impl ori_runtime::builtins::native::Outcome for $name {
            fn into_result(self) -> Result<ori_runtime::Value, ori_runtime::Fault> {
                Ok(ori_runtime::Value::tuple([$(self.$field.into_result()?),*]))
            }
        }
    };
}

pub(crate) use row;

/// Bytes that become a `[byte]` in one step, for a result that is made on another thread.
#[cfg(feature = "http")]
pub struct Bytes(pub Vec<u8>);

#[cfg(feature = "http")]
impl ori_runtime::builtins::native::Outcome for Bytes {
    fn into_result(self) -> Result<Value, ori_runtime::Fault> {
        Value::from_bytes(&self.0)
    }
}

/// A copy of a `[str]` argument.
pub struct Texts(pub Vec<String>);

impl Argument for Texts {
    type Of<'a> = Texts;

    fn get(list: &mut Value) -> Texts {
        Texts(list.items().iter().map(|item| item.text().to_owned()).collect())
    }
}

/// A copy of a `[(str, str)]` argument.
pub struct Pairs(pub Vec<(String, String)>);

impl Argument for Pairs {
    type Of<'a> = Pairs;

    fn get(list: &mut Value) -> Pairs {
        let pair = |item: &Value| match item.fields() {
            [name, value] => Some((name.text().to_owned(), value.text().to_owned())),
            _ => None,
        };
        Pairs(list.items().iter().filter_map(|item| pair(&item)).collect())
    }
}
