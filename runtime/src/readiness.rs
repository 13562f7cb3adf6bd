//! The calls of Linux that sockets need, and that `std` lacks.

use std::ffi::c_int;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd};

use metc_world::sockets::{Calls, Report};

pub const CALLS: Calls = Calls { new_poller, watch, wait, begin_to_connect, deepen_backlog, allow_more_descriptors };

#[derive(Clone, Copy)]
#[repr(C)]
#[cfg_attr(target_arch = "x86_64", repr(packed))]
struct Event {
    flags: u32,
    number: i64,
}

const READABLE: u32 = 0x1;
const WRITABLE: u32 = 0x4;
const BROKEN: u32 = 0x8 | 0x10;
const ENDED: u32 = 0x2000;
const ONLY_CHANGES: u32 = 1 << 31;
const CLOSE_ON_EXEC: c_int = 0x80000;

unsafe extern "C" {
    safe fn epoll_create1(flags: c_int) -> c_int;
    safe fn epoll_ctl(poller: c_int, operation: c_int, socket: c_int, event: &Event) -> c_int;
    fn epoll_wait(poller: c_int, events: *mut Event, most: c_int, milliseconds: c_int) -> c_int;
    safe fn socket(family: c_int, kind: c_int, protocol: c_int) -> c_int;
    fn connect(socket: c_int, address: *const u8, size: u32) -> c_int;
    safe fn listen(socket: c_int, backlog: c_int) -> c_int;
    safe fn getrlimit(resource: c_int, limits: &mut [u64; 2]) -> c_int;
    safe fn setrlimit(resource: c_int, limits: &[u64; 2]) -> c_int;
}

fn checked(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

fn new_poller() -> io::Result<OwnedFd> {
    // SAFETY: the descriptor is new.
    Ok(unsafe { OwnedFd::from_raw_fd(checked(epoll_create1(CLOSE_ON_EXEC))?) })
}

fn watch(poller: BorrowedFd, socket: BorrowedFd, number: i64) -> io::Result<()> {
    const ADD: c_int = 1;
    let event = Event { flags: READABLE | WRITABLE | ENDED | ONLY_CHANGES, number };
    checked(epoll_ctl(poller.as_raw_fd(), ADD, socket.as_raw_fd(), &event)).map(drop)
}

fn wait(poller: BorrowedFd, milliseconds: i32) -> io::Result<Vec<Report>> {
    let mut events = [Event { flags: 0, number: 0 }; 256];
    // SAFETY: there is room for so many.
    let count = unsafe { epoll_wait(poller.as_raw_fd(), events.as_mut_ptr(), events.len() as c_int, milliseconds) };
    let count =
        checked(count).or_else(|error| if error.kind() == ErrorKind::Interrupted { Ok(0) } else { Err(error) })?;
    let report = |&Event { flags, number }| Report {
        number,
        is_ready: [READABLE | ENDED, WRITABLE].map(|wanted| flags & (wanted | BROKEN) != 0),
        has_ended: flags & (ENDED | BROKEN) != 0,
    };
    Ok(events[..count as usize].iter().map(report).collect())
}

fn begin_to_connect(address: SocketAddr) -> io::Result<TcpStream> {
    const STREAM_THAT_DOES_NOT_BLOCK: c_int = 1 | 0x800;
    const IN_PROGRESS: c_int = 115;
    // A `sockaddr_in` or a `sockaddr_in6`: the family, the port, and the rest.
    let (family, rest): (u16, _) = match address {
        SocketAddr::V4(address) => (2, [&address.ip().octets()[..], &[0; 8]].concat()),
        SocketAddr::V6(address) => (10, [&[0; 4], &address.ip().octets()[..], &[0; 4]].concat()),
    };
    let bytes = [&family.to_ne_bytes(), &address.port().to_be_bytes(), &rest[..]].concat();
    // SAFETY: the descriptor is new, and the address has that size.
    unsafe {
        let number = checked(socket(family.into(), STREAM_THAT_DOES_NOT_BLOCK | CLOSE_ON_EXEC, 0))?;
        let stream = TcpStream::from_raw_fd(number);
        match checked(connect(number, bytes.as_ptr(), bytes.len() as u32)) {
            Err(error) if error.raw_os_error() != Some(IN_PROGRESS) => Err(error),
            _ => Ok(stream),
        }
    }
}

/// With the 128 that `std` asks for, a burst of clients would each wait a second to try again.
fn deepen_backlog(listener: &TcpListener) {
    listen(listener.as_raw_fd(), c_int::MAX);
}

fn allow_more_descriptors(error: &io::Error) -> bool {
    const TOO_MANY_OPEN: c_int = 24;
    const DESCRIPTORS: c_int = 7;
    let mut limits = [0; 2];
    error.raw_os_error() == Some(TOO_MANY_OPEN)
        && getrlimit(DESCRIPTORS, &mut limits) == 0
        && limits[0] < limits[1]
        && setrlimit(DESCRIPTORS, &[limits[1]; 2]) == 0
}
