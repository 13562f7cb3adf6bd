//! The foreign functions that every program can use. The standard library declares them.
//!
//! Each has a symbol of its own, so a built program holds only those that it calls. One that can fail returns
//! the message, or `nothing`, beside its result.

use std::fs::{self, OpenOptions};
use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::sync::OnceLock;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use super::{Datum, Halt, Sockets, World, files, process};

pub type SystemFunction = fn(&mut World, &[Datum]) -> Result<Datum, Halt>;

pub struct Entry {
    pub name: &'static str,
    /// As a `Signature` displays it.
    pub ty: &'static str,
    pub symbol: &'static str,
    pub code: SystemFunction,
}

pub fn find(name: &str) -> Option<&'static Entry> {
    ALL.iter().find(|entry| entry.name == name)
}

macro_rules! system_functions {
    ($($name:literal : $ty:literal fn $symbol:ident($world:pat, $arguments:pat) $body:block)*) => {
        $(
            pub fn $symbol(world: &mut World, arguments: &[Datum]) -> Result<Datum, Halt> {
                let ($world, $arguments) = (world, arguments) else {
                    return Err(Halt::Failed(concat!("`", $name, "` has the type `", $ty, "`").into()));
                };
                $body
            }
        )*

        pub static ALL: &[Entry] = &[$(Entry { name: $name, ty: $ty, symbol: stringify!($symbol), code: $symbol }),*];

        /// Passes the name of each function to a macro, with which the runtime exports them.
        #[macro_export]
        macro_rules! system_symbols {
            ($export:ident) => { $export!($($symbol)*); };
        }
    };
}

system_functions! {
    "system.readLine": "1 -> Maybe String * Maybe String"
    fn metc_read_line(world, [_]) {
        let line = world.read_line()?;
        Ok(outcome(line.map(|line| Datum::maybe(line.map(Datum::String))), Datum::Maybe(None)))
    }

    "system.readChunk": "1 -> Maybe String * String"
    fn metc_read_chunk(world, [_]) {
        Ok(outcome(world.read_chunk()?.map(Datum::String), Datum::String(String::new())))
    }

    "system.flush": "1 -> 1"
    fn metc_flush(world, [_]) {
        world.flush().map(|()| Datum::UNIT).map_err(Halt::Output)
    }

    "system.printError": "String -> 1"
    fn metc_print_error(world, [Datum::String(text)]) {
        // The two streams often share a terminal, where their order shows.
        let flushed = world.flush_if_read();
        // If standard error is broken, there is nowhere to say so.
        let _ = world.errors.write_all(text.as_bytes());
        flushed.map(|()| Datum::UNIT).map_err(Halt::Output)
    }

    "system.readFile": "String -> Maybe String * String"
    fn metc_read_file(world, [Datum::String(path)]) {
        let mut bytes = Vec::new();
        let file = (world.open_file)(path, OpenOptions::new().read(true));
        let read = file.and_then(|file| file.take(world.read_limit()).read_to_end(&mut bytes));
        world.admit(&bytes)?;
        let text = read.and_then(|_| utf8(bytes)).map_err(|error| explain(&format!("read {path}"), &error));
        Ok(outcome(text.map(Datum::String), Datum::String(String::new())))
    }

    "system.writeFile": "Bool -> String -> String -> Maybe String"
    fn metc_write_file(world, [Datum::Bool(appends), Datum::String(path), Datum::String(text)]) {
        let file = (world.open_file)(path, OpenOptions::new().create(true).write(true).append(*appends).truncate(!appends));
        let failure = file.and_then(|mut file| file.write_all(text.as_bytes())).err();
        Ok(Datum::maybe(failure.map(|error| Datum::String(explain(&format!("write {path}"), &error)))))
    }

    "system.environment": "String -> Maybe String"
    fn metc_environment(_, [Datum::String(name)]) {
        Ok(Datum::maybe(std::env::var(name).ok().map(Datum::String)))
    }

    "system.now": "1 -> Float"
    fn metc_now(_, [_]) {
        let since = SystemTime::now().duration_since(UNIX_EPOCH);
        Ok(Datum::Float(since.map_or_else(|early| -early.duration().as_secs_f64(), |time| time.as_secs_f64())))
    }

    "system.clock": "1 -> Int"
    fn metc_clock(_, [_]) {
        static ORIGIN: OnceLock<Instant> = OnceLock::new();
        Ok(Datum::Int(ORIGIN.get_or_init(Instant::now).elapsed().as_nanos() as i64))
    }

    "system.exit": "Int -> [](forall a . a)"
    fn metc_exit(_, [Datum::Int(status)]) {
        let wrong = |_| Halt::Failed(format!("an exit status is from 0 to 255, not {status}"));
        Err(u8::try_from(*status).map_or_else(wrong, Halt::Exit))
    }

    "system.parseFloat": "String -> Maybe Float"
    fn metc_parse_float(_, [Datum::String(text)]) {
        Ok(Datum::maybe(text.parse().ok().map(Datum::Float)))
    }

    "system.changeCase": "Bool -> Text -> Text"
    fn metc_change_case(_, [Datum::Bool(is_upper), Datum::Text(text)]) {
        Ok(Datum::Text(if *is_upper { text.to_uppercase() } else { text.to_lowercase() }))
    }

    // Whether it is a letter, a numeral, upper case and lower case, as bits from the lowest.
    "system.classify": "Char -> Int"
    fn metc_classify(_, [Datum::Char(character)]) {
        let classes = [char::is_alphabetic, char::is_numeric, char::is_uppercase, char::is_lowercase];
        Ok(Datum::Int(classes.iter().rfold(0, |bits, is_in| 2 * bits + i64::from(is_in(*character)))))
    }

    "system.write": "Bytes -> 1"
    fn metc_write(world, [Datum::Bytes(bytes)]) {
        world.with_output(|output| output.write_all(bytes)).map(|()| Datum::UNIT).map_err(Halt::Output)
    }

    "system.open": "Int -> Text -> Maybe (Int * Text) * Int"
    fn metc_open(world, [Datum::Int(mode), Datum::Text(path)]) {
        Ok(handle(world.open(*mode, path)))
    }

    "system.close": "Int -> 1"
    fn metc_close(world, [Datum::Int(handle)]) {
        world.files.remove(handle);
        Ok(Datum::UNIT)
    }

    "system.readBytes": "Int -> Maybe (Int * Text) * Bytes"
    fn metc_read_bytes(world, [Datum::Int(handle)]) {
        world.flush_unless(|buffered| *handle != files::INPUT || !buffered.is_empty())?;
        Ok(attempt(world.read_some(*handle).map(Datum::Bytes), Datum::Bytes(Vec::new())))
    }

    "system.writeBytes": "Int -> Bytes -> Maybe (Int * Text) * 1"
    fn metc_write_bytes(world, [Datum::Int(handle), Datum::Bytes(bytes)]) {
        Ok(done(world.file(*handle).and_then(|file| file.write_all(bytes))))
    }

    "system.save": "Text -> Bytes -> Maybe (Int * Text) * 1"
    fn metc_save(_, [Datum::Text(path), Datum::Bytes(bytes)]) {
        Ok(done(files::save(path.as_ref(), bytes)))
    }

    "system.kind": "Text -> Maybe (Int * Text) * Int"
    fn metc_kind(_, [Datum::Text(path)]) {
        let kind = fs::metadata(path).map(|it| if it.is_file() { 0 } else if it.is_dir() { 1 } else { 2 });
        Ok(attempt(kind.map(Datum::Int), Datum::Int(0)))
    }

    "system.list": "Text -> Maybe (Int * Text) * List Text"
    fn metc_list(_, [Datum::Text(path)]) {
        let names = files::list(path).map(|names| Datum::List(names.into_iter().map(Datum::Text).collect()));
        Ok(attempt(names, Datum::List(Vec::new())))
    }

    "system.createFolder": "Text -> Maybe (Int * Text) * 1"
    fn metc_create_folder(_, [Datum::Text(path)]) {
        Ok(done(fs::create_dir_all(path)))
    }

    "system.remove": "Text -> Maybe (Int * Text) * 1"
    fn metc_remove(_, [Datum::Text(path)]) {
        Ok(done(fs::symlink_metadata(path).and_then(|it| if it.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) })))
    }

    "system.rename": "Text -> Text -> Maybe (Int * Text) * 1"
    fn metc_rename(_, [Datum::Text(from), Datum::Text(to)]) {
        Ok(done(fs::rename(from, to)))
    }

    "system.run": "Text -> List Text -> Bytes -> Maybe (Int * Text) * (Int * Bytes * Bytes)"
    fn metc_run_command(world, [Datum::Text(program), Datum::List(arguments), Datum::Bytes(input)]) {
        let arguments = arguments.iter().filter_map(|it| if let Datum::Text(word) = it { Some(word.as_str()) } else { None });
        let ended = |(status, [output, errors]): (_, [_; 2])| Datum::Tuple(vec![Datum::Int(status), Datum::Bytes(output), Datum::Bytes(errors)]);
        // Packed, a character takes a small part of what it does in a list.
        match process::run(program, arguments, input, world.read_limit().saturating_mul(8)) {
            Err(error) if error.kind() == ErrorKind::OutOfMemory => Err(Halt::OutOfMemory),
            end => Ok(attempt(end.map(ended), ended(Default::default()))),
        }
    }

    // Nothing if it would never end.
    "system.wait": "Int -> Maybe (List Int)"
    fn metc_wait(world, [Datum::Int(milliseconds)]) {
        world.flush_unless(|_| *milliseconds == 0)?;
        let wait = |all: &mut Sockets| (*milliseconds >= 0 || !all.is_empty()).then(|| all.wait(*milliseconds)).transpose();
        let keys = world.sockets().and_then(wait).map_err(|error| Halt::Failed(explain("wait", &error)))?;
        Ok(Datum::maybe(keys.map(|keys| Datum::List(keys.into_iter().map(Datum::Int).collect()))))
    }

    "system.listen": "Text -> Int -> Maybe (Int * Text) * Int"
    fn metc_listen(world, [Datum::Text(host), Datum::Int(port)]) {
        Ok(handle(world.sockets().and_then(|all| all.listen(host, *port))))
    }

    "system.resolve": "Text -> Maybe (Int * Text) * Int"
    fn metc_resolve(world, [Datum::Text(host)]) {
        Ok(handle(world.sockets().and_then(|all| all.resolve(host))))
    }

    "system.connect": "Text -> Int -> Maybe (Int * Text) * Int"
    fn metc_connect(world, [Datum::Text(address), Datum::Int(port)]) {
        Ok(handle(world.sockets().and_then(|all| all.connect(address, *port))))
    }

    "system.address": "Int -> Maybe (Int * Text) * (Text * Int)"
    fn metc_address(world, [Datum::Int(socket)]) {
        let pair = |host, port: u16| Datum::Tuple(vec![Datum::Text(host), Datum::Int(port.into())]);
        let address = world.sockets().and_then(|all| all.address(*socket));
        Ok(attempt(address.map(|it| pair(it.ip().to_string(), it.port())), pair(String::new(), 0)))
    }

    "system.accept": "Int -> Maybe (Int * Text) * Maybe Int"
    fn metc_accept(world, [Datum::Int(listener)]) {
        Ok(if_ready(world.sockets().and_then(|all| all.accept(*listener)), Datum::Int))
    }

    "system.receive": "Int -> Maybe (Int * Text) * Maybe Bytes"
    fn metc_receive(world, [Datum::Int(socket)]) {
        Ok(if_ready(world.sockets().and_then(|all| all.receive(*socket)), Datum::Bytes))
    }

    "system.send": "Int -> Bytes -> Maybe (Int * Text) * Maybe Int"
    fn metc_send(world, [Datum::Int(socket), Datum::Bytes(bytes)]) {
        Ok(if_ready(world.sockets().and_then(|all| all.send(*socket, bytes)), Datum::Int))
    }

    "system.finish": "Int -> Maybe (Int * Text) * 1"
    fn metc_finish(world, [Datum::Int(socket)]) {
        Ok(done(world.sockets().and_then(|all| all.finish(*socket))))
    }

    "system.disconnect": "Int -> 1"
    fn metc_disconnect(world, [Datum::Int(socket)]) {
        world.sockets().into_iter().for_each(|all| all.close(*socket));
        Ok(Datum::UNIT)
    }

    "system.showFixed": "Int -> Float -> String"
    fn metc_show_fixed(_, [Datum::Int(digits), Datum::Float(number)]) {
        // No `Float` has more digits after the point.
        const MOST_DIGITS: i64 = 1074;
        Ok(Datum::String(match number.is_finite() {
            true => format!("{number:.*}", (*digits).clamp(0, MOST_DIGITS) as usize),
            false => crate::float::show(*number),
        }))
    }
}

fn outcome(result: Result<Datum, String>, otherwise: Datum) -> Datum {
    Datum::Tuple(match result {
        Ok(datum) => vec![Datum::Maybe(None), datum],
        Err(message) => vec![Datum::maybe(Some(Datum::String(message))), otherwise],
    })
}

/// Its failure is the number of a `File.Cause`, and the reason in words.
fn attempt(result: io::Result<Datum>, otherwise: Datum) -> Datum {
    let failure = |error| Datum::Tuple(vec![Datum::Int(files::cause(error)), Datum::Text(reason(error))]);
    Datum::Tuple(vec![Datum::maybe(result.as_ref().err().map(failure)), result.unwrap_or(otherwise)])
}

fn done(result: io::Result<()>) -> Datum {
    attempt(result.map(|()| Datum::UNIT), Datum::UNIT)
}

fn handle(result: io::Result<i64>) -> Datum {
    attempt(result.map(Datum::Int), Datum::Int(0))
}

fn if_ready<T>(result: io::Result<Option<T>>, datum: fn(T) -> Datum) -> Datum {
    attempt(result.map(|answer| Datum::maybe(answer.map(datum))), Datum::Maybe(None))
}

fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_owned()
}

fn explain(action: &str, error: &io::Error) -> String {
    format!("cannot {action}: {}", reason(error))
}

fn utf8(bytes: Vec<u8>) -> io::Result<String> {
    String::from_utf8(bytes).map_err(|_| io::Error::other("it is not UTF-8 text"))
}

/// The inner error is the program's to deal with.
type Reading<T> = Result<Result<T, String>, Halt>;

fn from_input<T>(result: io::Result<T>) -> Reading<T> {
    Ok(result.map_err(|error| explain("read standard input", &error)))
}

impl World<'_> {
    fn read_limit(&self) -> u64 {
        self.max_text.saturating_add(1) as u64
    }

    fn admit(&self, bytes: &[u8]) -> Result<(), Halt> {
        if bytes.len() > self.max_text { Err(Halt::OutOfMemory) } else { Ok(()) }
    }

    /// A prompt must show before the program waits for its answer.
    fn flush_unless(&mut self, is_at_hand: impl Fn(&[u8]) -> bool) -> Result<(), Halt> {
        if is_at_hand(self.input.buffer()) { Ok(()) } else { self.flush().map_err(Halt::Output) }
    }

    fn read_line(&mut self) -> Reading<Option<String>> {
        self.flush_unless(|buffered| buffered.contains(&b'\n'))?;
        let (mut bytes, limit) = (Vec::new(), self.read_limit());
        let read = self.input.by_ref().take(limit).read_until(b'\n', &mut bytes);
        self.admit(&bytes)?;
        if bytes.pop_if(|last| *last == b'\n').is_some() {
            bytes.pop_if(|last| *last == b'\r');
        }
        from_input(read.and_then(|length| (length > 0).then(|| utf8(bytes)).transpose()))
    }

    /// Whole characters, as many as are at hand; none only at the end.
    fn read_chunk(&mut self) -> Reading<String> {
        /// As a list, this many characters are still a small part of the nursery.
        const CHUNK: usize = 2048;
        self.flush_unless(|buffered| !buffered.is_empty())?;
        let mut split_character = Vec::new();
        loop {
            let buffered = match self.input.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return from_input(Err(error)),
                Ok(buffered) => &buffered[..buffered.len().min(CHUNK)],
            };
            let text = buffered.utf8_chunks().next().map_or("", |chunk| chunk.valid()).to_owned();
            if split_character.is_empty() && (!text.is_empty() || buffered.is_empty()) {
                self.input.consume(text.len());
                return Ok(Ok(text));
            }
            // A byte that begins a character of its own is left for the next call.
            let Some(&byte) = buffered.first().filter(|&&byte| split_character.is_empty() || byte & 0xc0 == 0x80)
            else {
                return from_input(utf8(split_character));
            };
            self.input.consume(1);
            split_character.push(byte);
            if !std::str::from_utf8(&split_character).is_err_and(|error| error.error_len().is_none()) {
                return from_input(utf8(split_character));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte at a time, so that every character of several bytes is split.
    struct Trickle(&'static [u8]);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }

    fn chunks(input: impl Read) -> String {
        let mut world = World::new(io::sink());
        world.set_input(input);
        let chunks = std::iter::repeat_with(|| world.read_chunk().unwrap().unwrap_or_else(|_| "?".to_owned()));
        chunks.take_while(|chunk| !chunk.is_empty()).collect()
    }

    #[test]
    fn chunks_hold_whole_characters_and_go_on_past_bad_bytes() {
        let bytes = b"a\xc3\xa9\xff\xe2\x82b\xf0\x9f\x99\x82\xe2";
        assert_eq!(chunks(&bytes[..]), "aé??b🙂?");
        assert_eq!(chunks(Trickle(bytes)), "aé??b🙂?");
        let long = "€".repeat(20_000);
        assert_eq!(chunks(long.as_bytes()), long);
    }

    #[test]
    fn a_line_without_end_runs_out_of_memory() {
        let mut world = World::new(io::sink());
        world.set_input(io::repeat(b'x'));
        world.set_max_memory(1 << 20);
        assert!(matches!(world.read_line(), Err(Halt::OutOfMemory)));
    }
}
