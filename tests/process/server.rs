//! `examples/server.met`, against `curl`, `wrk` and clients that misbehave. All stays on the loopback address.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::{Source, finish, under_ulimit};

const GET: &str = "GET / HTTP/1.1\r\nHost: here\r\n\r\n";

struct Server {
    process: Child,
    address: String,
}

impl Server {
    /// It stops by itself after two minutes, should the test be killed.
    fn start(patience: &str, limit: &str) -> Server {
        let source = Source::new(include_str!("../../examples/server.met"));
        let mut command = under_ulimit(limit, source.metc(&["run"]).args(["0", "120", patience]));
        let (mut process, mut line) = (command.stderr(Stdio::piped()).spawn().unwrap(), String::new());
        BufReader::new(process.stderr.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.strip_prefix("listening at http://").unwrap_or_else(|| panic!("{line}"));
        Server { address: address.trim_end_matches(['/', '\n']).to_owned(), process }
    }

    fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    fn send(&self, text: &str) -> TcpStream {
        let mut client = TcpStream::connect(&self.address).unwrap();
        client.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        client.write_all(text.as_bytes()).unwrap();
        client
    }

    /// All that it sends until it ends the connection.
    fn answer(&self, text: &str) -> String {
        std::io::read_to_string(self.send(text)).unwrap()
    }

    fn descriptors(&self) -> usize {
        fs::read_dir(format!("/proc/{}/fd", self.process.id())).unwrap().count()
    }

    fn await_descriptors(&self, is_right: impl Fn(usize) -> bool) {
        let mut counts = std::iter::repeat_with(|| self.descriptors()).inspect(|_| sleep(Duration::from_millis(20)));
        assert!(counts.by_ref().take(3000).any(is_right), "it has {} descriptors", self.descriptors());
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
fn curl_and_wrk_are_answered_over_kept_connections() {
    let server = Server::start("60000", "-S -n 1024");
    let curl = |words: &[&str]| finish(Command::new("curl").args(["-sS", "--noproxy", "*"]).args(words)).output;
    let [root, count, absent, echo] = ["/?a=b", "/count", "/absent", "/echo"].map(|path| server.url(path));
    let each = curl(&["-w", "%{http_code} %{num_connects}\n", &root, &count, &absent]);
    assert_eq!(each, "Hello, world!\n200 1\n2\n200 0\n404 Not Found\n404 0\n");
    assert!(curl(&["--head", &root]).ends_with("Content-Length: 14\r\n\r\n"));
    let body = "é".repeat(50_000);
    assert!(curl(&["-H", "Expect: 100-continue", "--data-binary", &body, &echo]) == body);

    let load = finish(Command::new("wrk").args(["-t1", "-c50", "-d1s", "--timeout", "60s", &root])).output;
    assert!(load.contains("Requests/sec") && !load.contains("errors") && !load.contains("Non-2xx"), "{load}");
    assert!(curl(&[&count]).trim().parse::<u32>().unwrap() > 50);
}

#[test]
fn a_request_that_is_malformed_or_too_large_is_refused() {
    let server = Server::start("60000", "-S -n 1024");
    let post = |fields: &str| format!("POST /echo HTTP/1.1\r\nHost: here\r\n{fields}\r\n\r\n");
    for (request, status) in [
        ("nonsense\r\n\r\n".to_owned(), "400"),
        ("GET / HTTP/1.1\r\n\r\n".to_owned(), "400"),
        (post("Content-Length : 1"), "400"),
        (post("Content-Length: -1"), "400"),
        (post("Content-Length: 1\r\nContent-Length: 2"), "400"),
        (post("Transfer-Encoding: chunked"), "411"),
        (post("Content-Length: 1000001"), "413"),
        (post("Content-Length: 99999999999999999999"), "413"),
        (post(&format!("Cookie: {}", "a".repeat(100_000))), "431"),
        ("GET / HTTP/1.0\r\n\r\n".to_owned(), "200"),
    ] {
        let answer = server.answer(&request);
        assert!(answer.starts_with(&format!("HTTP/1.1 {status} ")) && answer.contains("Connection: close"), "{answer}");
    }
    let pipelined = server.answer(&format!("{GET}{}ab\r\n{}", post("Content-Length: 2"), post("Connection: Close")));
    assert!(pipelined.matches("200 OK").count() == 3 && pipelined.contains("\r\n\r\nabHTTP"), "{pipelined}");
}

#[test]
fn a_client_that_is_idle_or_slow_is_dropped() {
    let server = Server::start("200", "-S -n 1024");
    assert_eq!(server.answer(""), "");
    assert_eq!(server.answer("GET / HT"), "");
}

#[test]
fn clients_that_vanish_leave_no_descriptor() {
    // There are more of them than its limit, which it must raise.
    let server = Server::start("60000", "-S -n 64");
    let before = server.descriptors();
    let beginnings =
        ["", "GET / HT", "POST /echo HTTP/1.1\r\nHost: here\r\nContent-Length: 9\r\n\r\nab", &GET.repeat(50)];
    let clients = Vec::from_iter(beginnings.iter().cycle().take(400).map(|text| server.send(text)));
    server.await_descriptors(|count| count == before + clients.len());
    drop(clients);
    server.await_descriptors(|count| count == before);
}

#[test]
fn it_outlasts_a_lack_of_descriptors() {
    let server = Server::start("60000", "-n 32");
    let (crowd, mut last) = (Vec::from_iter((0..64).map(|_| server.send(""))), server.send(GET));
    server.await_descriptors(|count| count >= 32);
    drop(crowd);
    let mut start = [0; 15];
    last.read_exact(&mut start).unwrap();
    assert_eq!(&start, b"HTTP/1.1 200 OK");
}
