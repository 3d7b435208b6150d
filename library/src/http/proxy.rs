//! Which proxy a request goes through, by the variables that `curl` reads.

use std::net::IpAddr;

use super::Failure;
use super::url::Url;
use crate::Host;

pub struct Proxies {
    http: Option<String>,
    https: Option<String>,
    exempt: String,
}

impl Proxies {
    pub fn of(host: &Host) -> Proxies {
        let first = |names: &[&str]| {
            names.iter().find_map(|name| host.variable(name)).filter(|value| !value.is_empty())
        };
        // Under CGI, whoever sends a `Proxy` header sets `HTTP_PROXY`.
        let is_cgi = host.variable("REQUEST_METHOD").is_some();
        let http = first(if is_cgi { &["http_proxy"] } else { &["http_proxy", "HTTP_PROXY"] });
        let all = first(&["all_proxy", "ALL_PROXY"]);
        Proxies {
            http: http.or(all.clone()),
            https: first(&["https_proxy", "HTTPS_PROXY"]).or(all),
            exempt: first(&["no_proxy", "NO_PROXY"]).unwrap_or_default().to_ascii_lowercase(),
        }
    }

    pub fn for_url(&self, url: &Url) -> Result<Option<Url>, Failure> {
        let is_exempt = self.exempt.split([',', ' ']).any(|entry| covers(entry, url));
        let chosen = if url.is_secure { &self.https } else { &self.http };
        let Some(proxy) = chosen.as_ref().filter(|_| !is_exempt) else { return Ok(None) };
        let scheme = if proxy.contains("://") { "" } else { "http://" };
        match Url::parse(&[scheme, proxy].concat()) {
            Ok(proxy) if !proxy.is_secure => Ok(Some(proxy)),
            _ => Err(Failure::InvalidUrl(format!(
                "the proxy that the environment gives for {} must be an http:// URL",
                url.scheme()
            ))),
        }
    }
}

/// An entry of `no_proxy` is `*`, a domain, a host with a port, an address or a block of them.
fn covers(entry: &str, url: &Url) -> bool {
    if entry == "*" || entry == url.address() {
        return true;
    }
    let Ok(address) = url.host.parse::<IpAddr>() else {
        let domain = entry.trim_start_matches(['*', '.']);
        let rest = url.host.strip_suffix(domain).filter(|_| !domain.is_empty());
        return rest.is_some_and(|rest| rest.is_empty() || rest.ends_with('.'));
    };
    let (network, prefix) = entry.split_once('/').unwrap_or((entry, "128"));
    let (difference, width) = match (network.trim_matches(['[', ']']).parse(), address) {
        (Ok(IpAddr::V4(a)), IpAddr::V4(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 32),
        (Ok(IpAddr::V6(a)), IpAddr::V6(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 128),
        _ => return false,
    };
    prefix.parse().is_ok_and(|prefix: u32| difference >= prefix.min(width))
}

#[cfg(test)]
mod tests {
    use super::{Url, covers};

    #[test]
    fn exemptions() {
        let covered = |entry, url| covers(entry, &Url::parse(url).unwrap());
        for entry in ["*", "b.test", ".b.test", "a.b.test", "a.b.test:80"] {
            assert!(covered(entry, "http://a.b.test"), "{entry}");
        }
        for entry in ["", "est", "a.b.test:81", "c.a.b.test"] {
            assert!(!covered(entry, "http://a.b.test"), "{entry}");
        }
        assert!(covered("127.0.0.0/8", "http://127.1.2.3") && covered("::1", "http://[::1]"));
        assert!(
            !covered("127.0.0.0/24", "http://127.1.2.3") && !covered("2.3", "http://127.1.2.3")
        );
    }
}
