//! Reading strings. The fast paths know only ASCII.

use ori_runtime::Value;
use ori_runtime::builtins::string;

use crate::execute::cpu::{Control, Cpu};
use crate::execute::operands::{Input, Output};

#[inline(always)]
pub fn text_len(cpu: &mut Cpu, dst: Output, text: Input) -> Control {
    dst.set_int(cpu, text.text().len() as i64);
    Ok(())
}

#[inline(always)]
pub fn text_at(cpu: &mut Cpu, dst: Output, text: Input, index: i64) -> Control {
    if text.is_ascii_text()
        && let Some(byte) = ascii_at(&text, index)
    {
        dst.set_scalar(cpu, &Value::ascii_string(byte));
        return Ok(());
    }
    cpu.slow_path_only()?;
    let character = cpu.attempt(string::index(&text, index))?;
    dst.set_scalar(cpu, &character);
    Ok(())
}

#[inline(always)]
pub fn char_at(cpu: &mut Cpu, dst: Output, text: Input, offset: i64) -> Control {
    let character = match ascii_at(&text, offset) {
        Some(byte) => char::from(byte),
        None => cpu.slow_path_only().map(|()| string::char_after(text.text(), offset as u64))?,
    };
    dst.set_scalar(cpu, &Value::char(character));
    Ok(())
}

#[inline(always)]
pub fn char_width(cpu: &mut Cpu, dst: Output, code: i64) -> Control {
    let longer = [0x80, 0x800, 0x1_0000].map(|first| i64::from(code >= first));
    dst.set_int(cpu, 1 + longer.iter().sum::<i64>());
    Ok(())
}

#[inline(always)]
fn ascii_at(text: &Value, offset: i64) -> Option<u8> {
    let offset = usize::try_from(offset as u64).ok()?;
    text.text().as_bytes().get(offset).copied().filter(u8::is_ascii)
}
