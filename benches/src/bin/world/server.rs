//! `examples/server.met` beside Node's `http` module, on the loopback address. A server has one core, and `wrk` another.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use crate::{Bench, ROUNDS, Result};

/// Should this program be killed, a server stops by itself after so many.
const SECONDS: &str = "120";

const IDLE_CONNECTIONS: usize = 10_000;

/// It gives the same answer, and so no date. It has Node's usual limits on the head's size and on idle time.
const NODE: &str = "
const server = require('http').createServer((_, response) => {
  response.sendDate = false;
  response.writeHead(200, {'Content-Type': 'text/plain', 'Content-Length': 14}).end('Hello, world!\\n');
});
server.listen(0, '127.0.0.1', () => console.error(`listening at http://127.0.0.1:${server.address().port}/`));
setTimeout(process.exit, 1000 * process.argv[1]);";

struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start(command: &Command) -> Result<Server> {
        let mut pinned = Command::new("taskset");
        pinned.args(["-c", "0"]).arg(command.get_program()).args(command.get_args());
        let (mut process, mut line) = (pinned.stderr(Stdio::piped()).spawn()?, String::new());
        BufReader::new(process.stderr.take().expect("piped")).read_line(&mut line)?;
        let address = line.trim_end().strip_prefix("listening at http://").ok_or_else(|| line.clone())?;
        Ok(Server { process, address: address.trim_end_matches('/').to_owned() })
    }

    fn requests_a_second(&self) -> Result<f64> {
        let wrk = ["-c", "1", "wrk", "-t1", "-c64", "-d3s", &format!("http://{}/", self.address)];
        let said = String::from_utf8(Command::new("taskset").args(wrk).output()?.stdout)?;
        let rate = said.lines().find_map(|line| line.strip_prefix("Requests/sec:"));
        Ok(rate
            .filter(|_| !said.contains("errors") && !said.contains("Non-2xx"))
            .ok_or_else(|| said.clone())?
            .trim()
            .parse()?)
    }

    fn peak_mebibytes(&self) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("the server has ended")?;
        Ok(line.trim().trim_end_matches(" kB").parse::<f64>()? / 1024.0)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

pub fn compare(bench: &Bench) -> Result<()> {
    let (mut ours, mut node) = (Command::new(bench.build_example("server.met")?), Command::new("node"));
    ours.args(["0", SECONDS, "60000"]);
    node.args(["-e", NODE, SECONDS]);
    let (servers, mut rates) = ([Server::start(&ours)?, Server::start(&node)?], [Vec::new(), Vec::new()]);
    for side in (0..2 * ROUNDS).map(|turn| turn % 2) {
        rates[side].push(servers[side].requests_a_second()?);
    }
    let [own, peer] = rates.map(|mut all| *all.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1);
    println!("requests a second, from 64 connections: metc {own:.0}, Node {peer:.0}: {:.2} times as many", own / peer);

    let server = Server::start(&ours)?;
    let answered = |_| {
        let mut client = TcpStream::connect(&server.address)?;
        client.write_all(b"GET / HTTP/1.1\r\nHost: here\r\n\r\n")?;
        client.read_exact(&mut [0; 79]).map(|()| client)
    };
    let clients = (0..IDLE_CONNECTIONS).map(answered).collect::<std::io::Result<Vec<_>>>();
    let count = clients.as_ref().map_err(|error| format!("{error}; is `ulimit -n` above {IDLE_CONNECTIONS}?"))?.len();
    println!("{count} idle connections, each after a request: {:.0} MiB at the peak", server.peak_mebibytes()?);
    Ok(())
}
