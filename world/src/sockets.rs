//! What the library's modules `Async` and `Tcp` do. Nothing here blocks but `wait`.
//!
//! The system reports each change of a socket once. So a socket has *turns* for each direction: a report gives it some, and
//! each operation takes one. With none left, an operation says "not ready" without asking the system. That also keeps a
//! busy connection from starving the others.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Shutdown, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::thread;

use crate::files::{CHUNK, closed, fresh_number};

/// The calls that `std` lacks. They need `unsafe`, so the runtime supplies them.
#[derive(Clone, Copy)]
pub struct Calls {
    pub new_poller: fn() -> io::Result<OwnedFd>,
    /// Makes the poller report the changes of a socket, under a number.
    pub watch: fn(BorrowedFd, BorrowedFd, i64) -> io::Result<()>,
    /// For at most so many milliseconds, unless that is negative. A signal ends it too.
    pub wait: fn(BorrowedFd, i32) -> io::Result<Vec<Report>>,
    /// The connection is made in the background.
    pub begin_to_connect: fn(SocketAddr) -> io::Result<TcpStream>,
    pub deepen_backlog: fn(&TcpListener),
    /// Whether the error is a lack of descriptors, and there are more now.
    pub allow_more_descriptors: fn(&io::Error) -> bool,
}

pub struct Report {
    pub number: i64,
    /// To be read, and to be written.
    pub is_ready: [bool; 2],
    /// The other end sends no more. That is not reported again when the last data has been read.
    pub has_ended: bool,
}

const READING: usize = 0;
const WRITING: usize = 1;
const TURNS: u8 = 32;

enum Endpoint {
    Listener(TcpListener),
    Stream(TcpStream),
}

struct Socket {
    endpoint: Endpoint,
    turns: [u8; 2],
    has_ended: bool,
}

pub struct Sockets {
    calls: Calls,
    poller: OwnedFd,
    open: BTreeMap<i64, Socket>,
    /// Those that ran out of turns while they were ready, and so will get no report from the system.
    interrupted: Vec<Report>,
    buffer: Vec<u8>,
}

impl Sockets {
    pub fn new(calls: Calls) -> io::Result<Sockets> {
        let (open, interrupted) = Default::default();
        Ok(Sockets { calls, poller: (calls.new_poller)()?, open, interrupted, buffer: vec![0; CHUNK] })
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// The keys of what has become ready: twice a socket's number for reading, and one more for writing.
    pub fn wait(&mut self, milliseconds: i64) -> io::Result<Vec<i64>> {
        let (mut reports, mut keys) = (std::mem::take(&mut self.interrupted), Vec::new());
        let milliseconds = if reports.is_empty() { milliseconds.clamp(-1, i32::MAX.into()) as i32 } else { 0 };
        if milliseconds != 0 || !self.open.is_empty() {
            reports.extend((self.calls.wait)(self.poller.as_fd(), milliseconds)?);
        }
        for Report { number, is_ready, has_ended } in reports {
            let Some(socket) = self.open.get_mut(&number) else { continue };
            socket.has_ended |= has_ended;
            for direction in [READING, WRITING].into_iter().filter(|&direction| is_ready[direction]) {
                // No task waits while there are turns.
                if std::mem::replace(&mut socket.turns[direction], TURNS) == 0 {
                    keys.push(2 * number + direction as i64);
                }
            }
        }
        Ok(keys)
    }

    pub fn listen(&mut self, host: &str, port: i64) -> io::Result<i64> {
        let listener = create(self.calls, || TcpListener::bind((host, port_number(port)?)))?;
        (self.calls.deepen_backlog)(&listener);
        listener.set_nonblocking(true)?;
        self.add(Endpoint::Listener(listener), [TURNS, 0])
    }

    pub fn accept(&mut self, number: i64) -> io::Result<Option<i64>> {
        let calls = self.calls;
        let accepted = self.take_turn(number, READING, |socket, _| match &socket.endpoint {
            Endpoint::Listener(listener) => create(calls, || listener.accept()),
            Endpoint::Stream(_) => Err(io::Error::new(ErrorKind::IsADirectory, "it is a connection, and no listener")),
        })?;
        accepted.map(|(stream, _)| self.add_stream(stream, [0, TURNS])).transpose()
    }

    /// A socket from which the host's addresses can be read, a line each. Looking for them can take long.
    pub fn resolve(&mut self, host: &str) -> io::Result<i64> {
        let (ours, mut theirs) = create(self.calls, UnixStream::pair)?;
        let (is_address, host) = (host.parse::<IpAddr>().is_ok(), host.to_owned());
        let answer = move || {
            let addresses = (host, 0).to_socket_addrs().into_iter().flatten();
            // The program may have stopped waiting.
            _ = theirs.write_all(addresses.map(|it| format!("{}\n", it.ip())).collect::<String>().as_bytes());
        };
        if is_address {
            answer()
        } else {
            thread::Builder::new().spawn(answer).map(drop)?
        }
        self.add_stream(OwnedFd::from(ours).into(), [TURNS, 0])
    }

    /// It is ready to send once the connection has been made, or has failed.
    pub fn connect(&mut self, address: &str, port: i64) -> io::Result<i64> {
        let address = SocketAddr::new(address.parse().map_err(io::Error::other)?, port_number(port)?);
        let stream = create(self.calls, || (self.calls.begin_to_connect)(address))?;
        self.add_stream(stream, [0, 0])
    }

    /// As many bytes as are at hand; none only at the end.
    pub fn receive(&mut self, number: i64) -> io::Result<Option<Vec<u8>>> {
        self.take_turn(number, READING, |socket, buffer| {
            let count = socket.stream()?.read(buffer)?;
            // It has been drained, and trying again would only be a call in vain.
            if 0 < count && count < buffer.len() && !socket.has_ended {
                socket.turns[READING] = 0;
            }
            Ok(buffer[..count].to_vec())
        })
    }

    /// How many bytes went. Sending none finds whether the connection has failed.
    pub fn send(&mut self, number: i64, bytes: &[u8]) -> io::Result<Option<i64>> {
        self.take_turn(number, WRITING, |socket, _| match bytes {
            [] => socket.stream()?.take_error()?.map_or(Ok(0), Err),
            _ => Ok(socket.stream()?.write(bytes)? as i64),
        })
    }

    pub fn finish(&mut self, number: i64) -> io::Result<()> {
        self.open.get(&number).ok_or_else(closed)?.stream()?.shutdown(Shutdown::Write)
    }

    pub fn close(&mut self, number: i64) {
        self.open.remove(&number);
    }

    /// The other end's, or a listener's own.
    pub fn address(&self, number: i64) -> io::Result<SocketAddr> {
        match &self.open.get(&number).ok_or_else(closed)?.endpoint {
            Endpoint::Listener(listener) => listener.local_addr(),
            Endpoint::Stream(stream) => stream.peer_addr(),
        }
    }

    /// `None` if the socket is not ready.
    fn take_turn<T>(
        &mut self,
        number: i64,
        direction: usize,
        operation: impl FnOnce(&mut Socket, &mut [u8]) -> io::Result<T>,
    ) -> io::Result<Option<T>> {
        let socket = self.open.get_mut(&number).ok_or_else(closed)?;
        let Some(left) = socket.turns[direction].checked_sub(1) else { return Ok(None) };
        socket.turns[direction] = left;
        match operation(socket, &mut self.buffer) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                socket.turns[direction] = 0;
                Ok(None)
            }
            result => {
                let is_ready = [READING, WRITING].map(|each| each == direction);
                self.interrupted.extend((left == 0).then_some(Report { number, is_ready, has_ended: false }));
                result.map(Some)
            }
        }
    }

    fn add_stream(&mut self, stream: TcpStream, turns: [u8; 2]) -> io::Result<i64> {
        stream.set_nonblocking(true)?;
        // A program sends whole messages, which should not wait for more.
        _ = stream.set_nodelay(true);
        self.add(Endpoint::Stream(stream), turns)
    }

    fn add(&mut self, endpoint: Endpoint, turns: [u8; 2]) -> io::Result<i64> {
        let descriptor = match &endpoint {
            Endpoint::Listener(listener) => listener.as_fd(),
            Endpoint::Stream(stream) => stream.as_fd(),
        };
        let number = fresh_number();
        (self.calls.watch)(self.poller.as_fd(), descriptor, number)?;
        self.open.insert(number, Socket { endpoint, turns, has_ended: false });
        Ok(number)
    }
}

impl Socket {
    fn stream(&self) -> io::Result<&TcpStream> {
        match &self.endpoint {
            Endpoint::Stream(stream) => Ok(stream),
            Endpoint::Listener(_) => {
                Err(io::Error::new(ErrorKind::IsADirectory, "it is a listener, and no connection"))
            }
        }
    }
}

/// The usual limit is 1,024 descriptors, but a process may raise it.
fn create<T>(calls: Calls, make: impl Fn() -> io::Result<T>) -> io::Result<T> {
    make().or_else(|error| if (calls.allow_more_descriptors)(&error) { make() } else { Err(error) })
}

fn port_number(port: i64) -> io::Result<u16> {
    port.try_into().map_err(|_| io::Error::other("a port is from 0 to 65535"))
}
