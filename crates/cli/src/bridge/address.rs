//! The two addresses that the user gives: the target's and the page's.

use std::fmt;
use std::net::Ipv6Addr;

use anyhow::{Context, Result, ensure};
use tokio_tungstenite::tungstenite::http::Uri;

const MODBUS_PORT: u16 = 502;
pub(super) const FILE_ORIGIN: &str = "file://";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Target {
    pub(super) host: String,
    pub(super) port: u16,
}

impl Target {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let (host, port) = match text.rsplit_once(':') {
            Some((host, port)) if text.parse::<Ipv6Addr>().is_err() && !text.ends_with(']') => {
                (host, Some(port))
            }
            _ => (text, None),
        };
        let host = host.trim_start_matches('[').trim_end_matches(']');
        let is_name = !host.is_empty()
            && host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte));
        ensure!(
            !text.contains('/') && (is_name || host.parse::<Ipv6Addr>().is_ok()),
            "give a host name or IP address, such as 192.168.1.20 or recorder:5020"
        );
        let port =
            port.map_or(Some(MODBUS_PORT), |port| port.parse().ok().filter(|&port| port != 0));
        Ok(Self { host: host.to_owned(), port: port.context("the port must be from 1 to 65535")? })
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Page {
    /// Without a fragment.
    pub(super) url: String,
    /// As a browser writes it in the Origin header.
    pub(super) origin: String,
}

impl Page {
    pub(super) fn parse(text: &str) -> Result<Self> {
        const FORM: &str = "give the page's address, starting with http://, https:// or file://";
        let url = text.split('#').next().unwrap_or_default();
        if url.starts_with("file://") {
            return Ok(Self { url: url.to_owned(), origin: FILE_ORIGIN.to_owned() });
        }
        let uri: Uri = url.parse().ok().context(FORM)?;
        let (scheme, usual_port) = match uri.scheme_str() {
            Some("http") => ("http", 80),
            Some("https") => ("https", 443),
            _ => anyhow::bail!(FORM),
        };
        let port = uri.port_u16().filter(|&port| port != usual_port).map(|port| format!(":{port}"));
        let host = uri.host().context(FORM)?.to_ascii_lowercase();
        Ok(Self {
            url: url.to_owned(),
            origin: format!("{scheme}://{host}{}", port.unwrap_or_default()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_is_a_name_or_address_with_or_without_a_port() {
        for (typed, meant) in [
            ("recorder", "recorder:502"),
            ("192.0.2.7:5020", "192.0.2.7:5020"),
            ("::1", "[::1]:502"),
            ("[::1]", "[::1]:502"),
            ("[::1]:7", "[::1]:7"),
        ] {
            assert_eq!(Target::parse(typed).unwrap().to_string(), meant);
        }
        for typed in ["", ":502", "a:0", "a:65536", "a:", "tcp://a:502", "a b"] {
            assert!(Target::parse(typed).is_err(), "{typed}");
        }
    }

    #[test]
    fn a_pages_origin_is_written_as_a_browser_would() {
        let page = Page::parse("https://Tools.example:443/twinwire/#/demo").unwrap();
        assert_eq!(
            (&*page.url, &*page.origin),
            ("https://Tools.example:443/twinwire/", "https://tools.example")
        );
        assert!(Page::parse("127.0.0.1:8485").is_err());
    }
}
