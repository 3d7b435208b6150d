//! `std.text`.

use ori_runtime::builtins::string;
use ori_runtime::{Fault, Value};

ori_runtime::natives! {
    /// The pieces between runs of white space.
    "@__text_words (text: str) -> [str]" = words;
}

pub fn words(text: &str) -> Result<Value, Fault> {
    string::list_of(text.split_whitespace())
}
