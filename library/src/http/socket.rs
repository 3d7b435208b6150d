//! Connections on which everything has to be done by a deadline.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpStream, ToSocketAddrs};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use ori_runtime::clock::Instant;

#[derive(Clone, Copy)]
pub struct Deadline {
    start: Instant,
    allowed: Duration,
}

impl Deadline {
    pub fn after(allowed: Duration) -> Deadline {
        Deadline { start: Instant::now(), allowed }
    }

    fn left(self) -> io::Result<Duration> {
        let left = self.allowed.saturating_sub(self.start.elapsed());
        if left.is_zero() { Err(ErrorKind::TimedOut.into()) } else { Ok(left) }
    }
}

/// A limit on each read alone would let a peer that sends a byte at a time go on for ever.
pub struct Socket {
    pub stream: Arc<TcpStream>,
    pub deadline: Deadline,
}

impl Socket {
    pub fn new(stream: TcpStream, deadline: Deadline) -> Socket {
        // A message is written whole, so there is nothing to gain by holding its end back.
        let _ = stream.set_nodelay(true);
        Socket { stream: Arc::new(stream), deadline }
    }

    /// Tries the host's addresses in turn, each for its share of the time that is left.
    pub fn connect(host: &str, port: u16, deadline: Deadline) -> io::Result<Socket> {
        let addresses = resolve(host, port, deadline)?;
        let mut result = Err(io::Error::other("the name has no address"));
        for (tried, address) in addresses.iter().enumerate() {
            let share = deadline.left()? / (addresses.len() - tried) as u32;
            result = TcpStream::connect_timeout(address, share.max(Duration::from_millis(1)));
            if result.is_ok() {
                break;
            }
        }
        Ok(Socket::new(result?, deadline))
    }
}

/// The system's resolver has no time limit, so it runs on a thread that can be left behind.
fn resolve(host: &str, port: u16, deadline: Deadline) -> io::Result<Vec<SocketAddr>> {
    if let Ok(address) = host.parse::<IpAddr>() {
        return Ok(vec![SocketAddr::new(address, port)]);
    }
    let ((sender, receiver), name) = (mpsc::channel(), (host.to_owned(), port));
    std::thread::Builder::new()
        .spawn(move || sender.send(name.to_socket_addrs().map(Vec::from_iter)))?;
    receiver.recv_timeout(deadline.left()?).map_err(|_| ErrorKind::TimedOut)?
}

/// Unix reports a socket's timeout as `WouldBlock`, which TLS would take as a reason to try again.
fn timed_out(error: io::Error) -> io::Error {
    if error.kind() == ErrorKind::WouldBlock { ErrorKind::TimedOut.into() } else { error }
}

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(Some(self.deadline.left()?))?;
        (&*self.stream).read(buffer).map_err(timed_out)
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(Some(self.deadline.left()?))?;
        (&*self.stream).write(bytes).map_err(timed_out)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
