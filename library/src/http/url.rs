//! The URLs of HTTP (RFC 3986), and where a redirect leads.

use std::net::Ipv6Addr;

use base64::Engine;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use super::Failure;

/// What cannot stand in a request's first line as it is, besides all that is not ASCII.
const UNSAFE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

#[derive(Clone)]
pub struct Url {
    pub is_secure: bool,
    /// In lower case, and without the brackets of an IPv6 address.
    pub host: String,
    pub port: u16,
    /// The path and the query.
    pub target: String,
    /// The value of an `Authorization` header for the user and password, if it has them.
    pub credentials: Option<String>,
}

impl Url {
    pub fn parse(text: &str) -> Result<Url, Failure> {
        // The URL goes into the message, but its password must not.
        let shown = text.rsplit_once('@').map_or(text, |(_, rest)| rest);
        let invalid = |reason: &str| Failure::InvalidUrl(format!("{shown:?}: {reason}"));
        if text.contains(|c: char| c.is_ascii_control()) {
            return Err(invalid("it holds a control character"));
        }
        let (is_secure, rest) = match text.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("http") => (false, rest),
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("https") => (true, rest),
            _ => return Err(invalid("it must start with http:// or https://")),
        };
        let (authority, target) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let (user, place) =
            authority.rsplit_once('@').map_or((None, authority), |(a, b)| (Some(a), b));
        let (host, port) =
            place.rsplit_once(':').filter(|_| !place.ends_with(']')).unwrap_or((place, ""));
        let port = match port {
            "" => Some(if is_secure { 443 } else { 80 }),
            _ => port.parse().ok().filter(|_| !port.starts_with('+')),
        };
        let is_name_part = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(address) if address.parse::<Ipv6Addr>().is_ok() => address,
            // A browser ends the host at a backslash, so `http://a\@b` would mean two things.
            None if !host.is_empty()
                && host.chars().all(is_name_part)
                && !authority.contains('\\') =>
            {
                host
            }
            _ => return Err(invalid("its host must be an address, or a name in ASCII")),
        };
        Ok(Url {
            is_secure,
            host: host.to_ascii_lowercase(),
            port: port.ok_or_else(|| invalid("its port must be a number up to 65535"))?,
            target: tidy(target),
            credentials: user.map(basic_credentials),
        })
    }

    /// Where a `Location` header leads from here.
    pub fn join(&self, reference: &str) -> Result<Url, Failure> {
        let first_part = reference.split(['/', '?', '#']).next().unwrap_or_default();
        if first_part.contains(':') {
            return Url::parse(reference);
        } else if reference.starts_with("//") {
            return Url::parse(&format!("{}:{reference}", self.scheme()));
        }
        let path = self.target.split('?').next().unwrap_or_default();
        let base = match reference.chars().next() {
            Some('/') => "",
            Some('?') => path,
            None | Some('#') => &self.target,
            Some(_) => &path[..=path.rfind('/').unwrap_or(0)],
        };
        Ok(Url { target: tidy(&[base, reference].concat()), ..self.clone() })
    }

    pub fn scheme(&self) -> &'static str {
        if self.is_secure { "https" } else { "http" }
    }

    /// The host with its port.
    pub fn address(&self) -> String {
        let Url { host, port, .. } = self;
        if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
    }

    /// The same, but without a port that goes without saying.
    pub fn authority(&self) -> String {
        let address = self.address();
        address
            .strip_suffix(if self.is_secure { ":443" } else { ":80" })
            .unwrap_or(&address)
            .to_owned()
    }

    pub fn has_origin_of(&self, other: &Url) -> bool {
        (self.is_secure, &self.host, self.port) == (other.is_secure, &other.host, other.port)
    }
}

fn basic_credentials(user: &str) -> String {
    let mut pair: Vec<u8> = percent_decode_str(user).collect();
    pair.extend((!user.contains(':')).then_some(b':'));
    format!("Basic {}", base64::engine::general_purpose::STANDARD.encode(pair))
}

/// A path and query without the fragment, without `.` and `..`, and escaped where they must be.
fn tidy(target: &str) -> String {
    let target = target.split('#').next().unwrap_or_default();
    let (path, query) = target.split_at(target.find('?').unwrap_or(target.len()));
    let mut kept = Vec::new();
    for part in path.split('/').skip(1) {
        match part {
            "." => {}
            ".." => _ = kept.pop(),
            _ => kept.push(part),
        }
    }
    if path.ends_with("/.") || path.ends_with("/..") {
        kept.push("");
    }
    utf8_percent_encode(&format!("/{}{query}", kept.join("/")), UNSAFE).to_string()
}

#[cfg(test)]
mod tests {
    use super::Url;

    /// The examples of RFC 3986, section 5.4.
    #[test]
    fn references_resolve() {
        let base = Url::parse("http://a/b/c/d;p?q").unwrap();
        #[rustfmt::skip]
        let cases = [
            ("g", "a/b/c/g"), ("./g", "a/b/c/g"), ("g/", "a/b/c/g/"), ("/g", "a/g"), ("//g", "g/"),
            ("?y", "a/b/c/d;p?y"), ("#s", "a/b/c/d;p?q"), ("", "a/b/c/d;p?q"), (".", "a/b/c/"),
            ("..", "a/b/"), ("../..", "a/"), ("../../../g", "a/g"), ("g?y/../x", "a/b/c/g?y/../x"),
        ];
        for (reference, expected) in cases {
            let url = base.join(reference).unwrap();
            assert_eq!(url.authority() + &url.target, expected);
        }
    }

    #[test]
    fn parts_are_read() {
        let url = Url::parse("HTTPS://me:p%40ss@[::1]:8443?q=a é#top").unwrap();
        assert_eq!((&*url.authority(), &*url.target), ("[::1]:8443", "/?q=a%20%C3%A9"));
        assert_eq!(url.credentials.unwrap(), "Basic bWU6cEBzcw==");
        for text in ["a", "ftp://a", "http://", "http://a:99999", "http://a b", "http://a\\@b"] {
            assert!(Url::parse(text).is_err(), "{text}");
        }
    }
}
