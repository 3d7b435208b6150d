//! TLS for the client: whom it trusts, and the handshake.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, ClientConnection, DigitallySignedStruct, Error, RootCertStore,
    SignatureScheme, StreamOwned,
};

use super::socket::Socket;
use crate::Host;

/// Where the trusted certificates are, if not in the system's store.
#[derive(Clone, PartialEq)]
struct Places {
    file: Option<PathBuf>,
    directory: Option<PathBuf>,
}

/// The configuration that was last made. Reading the system's store takes milliseconds.
#[derive(Default)]
pub struct Cache(Mutex<Option<(Places, Arc<ClientConfig>)>>);

pub(super) struct Trust {
    places: Places,
    cache: Arc<Cache>,
}

impl Trust {
    pub fn of(host: &Host) -> Trust {
        let path =
            |name| host.variable(name).filter(|it| !it.is_empty()).map(|it| host.resolve(&it));
        let (file, directory) = (path("SSL_CERT_FILE"), path("SSL_CERT_DIR"));
        // A script that may not read files must not learn of them through a variable that it sets.
        let [file, directory] = [file, directory].map(|path| path.filter(|_| host.access.files));
        Trust { places: Places { file, directory }, cache: Arc::clone(&host.tls) }
    }

    /// Shakes hands, so that a bad certificate is known before anything is sent.
    pub fn secure(
        &self,
        host: &str,
        mut socket: Socket,
    ) -> io::Result<StreamOwned<ClientConnection, Socket>> {
        let name = ServerName::try_from(host.to_owned()).map_err(io::Error::other)?;
        let mut session = ClientConnection::new(self.config()?, name).map_err(io::Error::other)?;
        while session.is_handshaking() {
            session.complete_io(&mut socket)?;
        }
        Ok(StreamOwned::new(session, socket))
    }

    fn config(&self) -> io::Result<Arc<ClientConfig>> {
        let mut cached = self.cache.0.lock();
        if let Some((_, config)) = cached.as_ref().filter(|(places, _)| *places == self.places) {
            return Ok(Arc::clone(config));
        }
        let trusted = match &self.places {
            Places { file: None, directory: None } => rustls_native_certs::load_native_certs(),
            Places { file, directory } => {
                rustls_native_certs::load_certs_from_paths(file.as_deref(), directory.as_deref())
            }
        };
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.certs.iter().cloned());
        // Only the far larger `aws-lc` provider has post-quantum key exchange.
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let chains =
            WebPkiServerVerifier::builder_with_provider(roots.into(), Arc::clone(&provider));
        let chains = chains.build().map_err(|_| {
            io::Error::other("no trusted certificates were found; SSL_CERT_FILE can name some")
        })?;
        let builder = ClientConfig::builder_with_provider(provider);
        let config = (builder.with_safe_default_protocol_versions().map_err(io::Error::other)?)
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(Verifier { chains, trusted: trusted.certs }))
            .with_no_client_auth();
        Ok(Arc::clone(&cached.insert((self.places.clone(), Arc::new(config))).1))
    }
}

/// The standard verifier, with one addition that OpenSSL has too: a server may show the very
/// certificate that is trusted, though it is marked as an authority's. `openssl req -x509` makes such.
#[derive(Debug)]
struct Verifier {
    chains: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.chains.verify_server_cert(own, intermediates, name, ocsp, now) {
            // The dates are checked before this error can arise, and the name after.
            Err(Error::InvalidCertificate(CertificateError::Other(why)))
                if matches!(why.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity)) =>
            {
                if !self.trusted.contains(own) {
                    return Err(CertificateError::UnknownIssuer.into());
                }
                verify_server_name(&ParsedCertificate::try_from(own)?, name)?;
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.chains.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.chains.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.chains.supported_verify_schemes()
    }
}
