//! `std.crypto`. An algorithm is the name of its variant in that module.

use hmac::{Hmac, KeyInit, Mac};
use md5::Md5;
use parking_lot::Mutex;
use rand::TryRng;
use sha1::Sha1;
use sha2::digest::DynDigest;
use sha2::{Sha256, Sha512};
use subtle::ConstantTimeEq;

use ori_runtime::memory::Budget;
use ori_runtime::{Context, Fault, Opaque, Value};

ori_runtime::natives! {
    /// The state of a hash of no bytes.
    "@__hash_begin (algorithm: str) -> __Handle" = begin;
    /// Adds bytes to a hash.
    "@__hash_add (state: __Handle, bytes: [byte]) -> void"
        = |_: &mut Context, state: &Value, bytes: &[u8]| Hasher::of(state).map(|it| it.lock().update(bytes));
    /// The hash of the bytes that were added.
    "@__hash_end (state: __Handle) -> [byte]" = end;
    /// The HMAC of RFC 2104.
    "@__hmac (algorithm: str, key: [byte], data: [byte]) -> [byte]" = hmac;
    /// Whether two lists are equal, in a time that depends only on their lengths.
    "@__constant_time_eq (a: [byte], b: [byte]) -> bool"
        = |a: &[u8], b: &[u8]| bool::from(a.ct_eq(b));
    /// Bytes from the system's generator, which no seed affects.
    "@__secure_bytes (count: int) -> [byte]" = secure_bytes;
}

struct Hasher(Mutex<Box<dyn DynDigest + Send>>);

impl Opaque for Hasher {
    fn type_name(&self) -> &'static str {
        "Hasher"
    }
}

impl Hasher {
    fn of(handle: &Value) -> Result<&Mutex<Box<dyn DynDigest + Send>>, Fault> {
        handle.downcast::<Hasher>().map(|it| &it.0).ok_or_else(|| Fault::expected("a hash"))
    }
}

fn begin(_: &mut Context, algorithm: &str) -> Result<Value, Fault> {
    Ok(Value::opaque(Hasher(Mutex::new(match algorithm {
        "Sha256" => Box::new(Sha256::default()),
        "Sha512" => Box::new(Sha512::default()),
        "Sha1" => Box::new(Sha1::default()),
        "Md5" => Box::new(Md5::default()),
        _ => return Err(Fault::expected("an algorithm")),
    }))))
}

fn end(_: &mut Context, state: &Value) -> Result<Vec<u8>, Fault> {
    let mut state = Hasher::of(state)?.lock();
    let mut hash = vec![0; state.output_size()];
    state.finalize_into_reset(&mut hash).map_err(|_| Fault::expected("a hash"))?;
    Ok(hash)
}

fn hmac(algorithm: &str, key: &[u8], data: &[u8]) -> Result<Vec<u8>, Fault> {
    fn sign<M: Mac + KeyInit>(key: &[u8], data: &[u8]) -> Result<Vec<u8>, Fault> {
        let mac = M::new_from_slice(key).map_err(|_| Fault::expected("a key"))?;
        Ok(mac.chain_update(data).finalize().into_bytes().to_vec())
    }
    match algorithm {
        "Sha256" => sign::<Hmac<Sha256>>(key, data),
        "Sha512" => sign::<Hmac<Sha512>>(key, data),
        "Sha1" => sign::<Hmac<Sha1>>(key, data),
        "Md5" => sign::<Hmac<Md5>>(key, data),
        _ => Err(Fault::expected("an algorithm")),
    }
}

fn secure_bytes(context: &mut Context, count: i64) -> Result<Vec<u8>, Fault> {
    context.allow_effect("draw random numbers")?;
    let count = ori_runtime::builtins::list::non_negative(count, "count")?;
    Budget::check(count)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(count).map_err(|_| Fault::out_of_memory(count as u128))?;
    bytes.resize(count, 0);
    let filled = rand::rngs::SysRng.try_fill_bytes(&mut bytes);
    filled.map_err(|error| Fault::panic(format!("the system has no random bytes: {error}")))?;
    Ok(bytes)
}
