//! The functions that compiled code calls.
//!
//! Each but the mathematical ones takes the context first. Those that allocate also take the caller's frame pointer, and expect
//! the allocation pointer in the context, where they leave its new value. The host's own code runs on the host's stack, which has
//! a guard page and the room that Rust code expects.

use std::ffi::{CStr, c_char};
use std::sync::atomic::Ordering;

use crate::arch;
use crate::heap::Need;
use crate::instance::{Instance, locate};
use crate::layout::{Context, FLOAT_HEADER, RAW, VALUE_MASK, WORD, header};
use crate::marshal;
use crate::outcome::Stop;
use crate::room::{CELL_WORDS, Room, packed_words};
use crate::value::Value;
use metc_world::float::{self, Math};
use metc_world::system::{self, SystemFunction};
use metc_world::{Datum, Halt, bytes, hash, text};

/// Defines C functions that run a closure on the instance, and end the run if it fails.
macro_rules! host_functions {
    ($(fn $name:ident($instance:ident $(, $parameter:ident: $ty:ty)*) $body:block)*) => {
        $(
            // SAFETY: names that begin with `metc_` are the runtime's own.
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name(context: *mut Context $(, $parameter: $ty)*) -> Value {
                // SAFETY: compiled code passes its own context, live values and its newest frame.
                unsafe { or_leave(context, |$instance| $body) }
            }
        )*

        /// The name and address of each function, for the JIT.
        pub fn symbols() -> Vec<(&'static str, *const u8)> {
            let own = [
                ("metc_call_c", arch::metc_call_c as *const u8),
                ("metc_catch", arch::metc_catch as *const u8),
                ("metc_fail", metc_fail as *const u8),
                ("metc_panic", metc_panic as *const u8),
                ("metc_throw", arch::metc_throw as *const u8),
                $((stringify!($name), $name as *const u8)),*
            ];
            own.into_iter().chain(math_symbols()).chain(system::ALL.iter().map(|entry| (entry.symbol, entry.code as *const u8))).collect()
        }
    };
}

macro_rules! export {
    ($($symbol:ident)*) => {$(
        // SAFETY: names that begin with `metc_` are the runtime's own.
        #[unsafe(no_mangle)]
        fn $symbol(world: &mut metc_world::World, arguments: &[Datum]) -> Result<Datum, Halt> {
            system::$symbol(world, arguments)
        }
    )*};
}

metc_world::system_symbols!(export);

unsafe fn or_leave(context: *mut Context, action: impl FnOnce(&mut Instance) -> Result<Value, Stop>) -> Value {
    // SAFETY: `run` stored its instance there, and does not touch it while the program runs.
    let instance = unsafe { &mut *(*context).instance.cast::<Instance>() };
    match action(instance) {
        Ok(value) => return value,
        Err(stop) => instance.result = Err(stop),
    }
    // SAFETY: no frame on the program's stack has anything left to drop.
    unsafe { arch::leave((*context).host_stack) }
}

macro_rules! math_functions {
    ($($symbol:ident = $function:ident($x:ident $(, $y:ident)?);)*) => {
        $(
            // SAFETY: names that begin with `metc_` are the runtime's own.
            #[unsafe(no_mangle)]
            extern "C" fn $symbol($x: f64 $(, $y: f64)?) -> f64 {
                Math::$function.apply($x, [$($y,)? $x][0])
            }
        )*

        fn math_symbols() -> impl Iterator<Item = (&'static str, *const u8)> {
            [$((stringify!($symbol), $symbol as *const u8)),*].into_iter()
        }
    };
}

math_functions! {
    metc_exp = Exp(x);
    metc_log = Log(x);
    metc_sin = Sin(x);
    metc_cos = Cos(x);
    metc_tan = Tan(x);
    metc_atan2 = Atan2(y, x);
    metc_pow = Pow(x, y);
    metc_floor = Floor(x);
    metc_ceiling = Ceiling(x);
    metc_round = Round(x);
}

/// Defines C functions that end the run with an error. They find their own frames, so that compiled code need not pass one.
macro_rules! failures {
    ($(fn $name:ident($template:pat, $first:ident: $ty:ty, $second:pat) $message:block)*) => {$(
        // SAFETY: it follows the C convention, and never returns. The name is metc's own.
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name() {
            unsafe extern "C" fn fail(context: *mut Context, key: usize, $first: $ty, second: u64, frame: usize) {
                // SAFETY: compiled code passes its own context, and live values.
                unsafe {
                    or_leave(context, |instance| {
                        instance.heap.last_frame = frame;
                        let (metadata, index) = locate(instance.images, key);
                        let ((place, $template), $second) = (&metadata.messages[index], second);
                        Err(Stop::Error { place: place.clone(), message: $message })
                    });
                }
            }
            std::arch::naked_asm!(arch::call_with_frame!(), sym fail)
        }
    )*};
}

failures! {
    fn metc_fail(template, first: u64, second) {
        text::fill(template, &[first, second])
    }

    fn metc_panic(_, message: Value, _) {
        message.items().map(Value::char).collect()
    }
}

host_functions! {
    fn metc_interrupted(_instance) {
        Err(Stop::Interrupted)
    }

    fn metc_unreachable(_instance) {
        Err(Stop::Bug("the program reached code that the compiler took to be dead".into()))
    }

    fn metc_collect(instance, frame: usize, bytes: usize) {
        instance.heap.collect(frame, Need::Young(bytes), &mut []).map(|()| Value::NIL)
    }

    fn metc_stack_is_full(instance, frame: usize) {
        instance.heap.collect(frame, Need::Stack, &mut []).map(|()| Value::NIL)
    }

    fn metc_remembered_is_full(instance, _frame: usize) {
        instance.heap.make_room_to_remember();
        Ok(Value::NIL)
    }

    fn metc_new_array(instance, frame: usize, length: Value, item: Value) {
        let is_float = item.0 & VALUE_MASK == VALUE_MASK
            || item.is_object() && *(item.address() as *const usize) == FLOAT_HEADER;
        let (length, mut roots) = (length.int() as usize, [item]);
        let address = instance.heap.allocate(frame, 1, (length + 1).saturating_mul(WORD), &mut roots)?;
        let (raw, word) = if is_float { (RAW, roots[0].float().to_bits() as usize) } else { (0, roots[0].0) };
        (address as *mut usize).write(header(0, length) | raw);
        std::slice::from_raw_parts_mut((address + WORD) as *mut usize, length).fill(word);
        Ok(Value::from_address(address))
    }

    fn metc_argument(instance, frame: usize, position: usize) {
        let argument = instance.arguments[position].clone();
        instance.write(frame, &argument)
    }

    fn metc_prepend(instance, frame: usize, text: Value, rest: Value) {
        let (mut room, [text, rest]) = instance.cells(frame, text.items().count(), [text, rest])?;
        Ok(room.copy(text.items(), rest))
    }

    fn metc_reverse(instance, frame: usize, list: Value) {
        let (mut room, [list]) = instance.cells(frame, list.items().count(), [list])?;
        Ok(list.items().fold(Value::NIL, |rest, item| room.cons(item, rest)))
    }

    fn metc_show_int(instance, frame: usize, number: Value, is_field: Value, rest: Value) {
        instance.prepend(frame, &text::number(number.int().to_string(), is_field.int() != 0), rest)
    }

    fn metc_show_float(instance, frame: usize, bits: u64, is_field: Value, rest: Value) {
        instance.prepend(frame, &text::number(float::show(f64::from_bits(bits)), is_field.int() != 0), rest)
    }

    fn metc_show_char(instance, frame: usize, character: Value, rest: Value) {
        instance.prepend(frame, &text::quoted('\'', [character.char()]), rest)
    }

    fn metc_show_string(instance, frame: usize, text: Value, rest: Value) {
        instance.prepend(frame, &text::quoted('"', text.items().map(Value::char)), rest)
    }

    fn metc_show_bytes(instance, frame: usize, value: Value, rest: Value) {
        instance.prepend(frame, &bytes::show(value.bytes()), rest)
    }

    fn metc_concat(instance, frame: usize, pieces: Value) {
        let (size, mut roots) = (pieces.items().fold(0usize, |sum, it| sum.saturating_add(it.bytes().len())), [pieces]);
        let (whole, mut unfilled) = instance.packed(frame, size, &mut roots)?;
        for piece in roots[0].items().map(|piece| piece.bytes()) {
            let place;
            (place, unfilled) = unfilled.split_at_mut(piece.len());
            place.copy_from_slice(piece);
        }
        Ok(whole)
    }

    fn metc_pack_bytes(instance, frame: usize, items: Value, count: Value) {
        let (size, mut roots) = (items.fields().len().min(count.int().max(0) as usize), [items]);
        let (packed, content) = instance.packed(frame, size, &mut roots)?;
        content.iter_mut().zip(roots[0].fields()).for_each(|(byte, item)| *byte = item.int() as u8);
        Ok(packed)
    }

    fn metc_pack_text(instance, frame: usize, string: Value) {
        let (size, mut roots) = (string.items().map(|item| item.char().len_utf8()).sum(), [string]);
        let (text, content) = instance.packed(frame, size, &mut roots)?;
        roots[0].items().fold(0, |at, item| at + item.char().encode_utf8(&mut content[at..]).len());
        Ok(text)
    }

    fn metc_decimal(instance, frame: usize, number: Value) {
        let (sign, mut rest) = (usize::from(number.int() < 0), number.int().unsigned_abs());
        let (text, content) = instance.packed(frame, sign + 1 + rest.checked_ilog10().unwrap_or(0) as usize, &mut [])?;
        content[0] = b'-';
        content[sign..].iter_mut().rev().for_each(|digit| (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10));
        Ok(text)
    }

    fn metc_unpack_text(instance, frame: usize, text: Value) {
        let (mut room, [text]) = instance.cells(frame, text.text().chars().count(), [text])?;
        Ok(room.string(text.text(), Value::NIL))
    }

    fn metc_valid_size(_instance, value: Value) {
        Ok(Value::from_int(std::str::from_utf8(value.bytes()).map_or_else(|error| error.valid_up_to(), str::len) as i64))
    }

    fn metc_find_bytes(_instance, part: Value, whole: Value) {
        Ok(Value::from_int(bytes::find(part.bytes(), whole.bytes()).map_or(-1, |at| at as i64)))
    }

    fn metc_count_bytes(_instance, low: Value, high: Value, value: Value) {
        Ok(Value::from_int(bytes::count([low.int(), high.int()], value.bytes())))
    }

    fn metc_skip_bytes(_instance, low: Value, high: Value, value: Value, from: Value) {
        Ok(Value::from_int(bytes::skip([low.int(), high.int()], value.bytes(), from.int())))
    }

    fn metc_compare_bytes(_instance, left: Value, right: Value) {
        Ok(Value::from_int(left.bytes().cmp(right.bytes()) as i64))
    }

    fn metc_hash_word(_instance, state: Value, word: Value) {
        Ok(Value::from_int(hash::word(state.int(), word.0 as u64)))
    }

    fn metc_hash_float(_instance, state: Value, number: f64) {
        Ok(Value::from_int(hash::float(state.int(), number)))
    }

    fn metc_hash_bytes(_instance, state: Value, value: Value) {
        Ok(Value::from_int(hash::bytes(state.int(), value.bytes())))
    }

    fn metc_foreign(instance, frame: usize, foreign: usize, system: usize, arguments: Value) {
        // Compiled code passes the address of a system function, or 0.
        instance.foreign(frame, foreign, std::mem::transmute::<usize, Option<SystemFunction>>(system), arguments)
    }

    fn metc_copy_for_c(instance, frame: usize, original: Value) {
        let (size, mut roots) = (original.bytes().len(), [original]);
        let (copy, content) = instance.packed(frame, size + 1, &mut roots)?;
        content[..size].copy_from_slice(roots[0].bytes());
        content[size] = 0;
        Ok(copy)
    }

    fn metc_copy_from_c(instance, frame: usize, string: *const c_char) {
        if string.is_null() {
            return Ok(Value::NIL);
        }
        // It may lie in an argument, which allocating can move.
        instance.write(frame, &Datum::Bytes(CStr::from_ptr(string).to_bytes().to_vec()))
    }

    fn metc_print(instance, string: Value) {
        instance.text.clear();
        instance.text.extend(string.items().map(Value::char));
        let printed = arch::on_stack(instance.heap.context().host_stack, || instance.world.print(&instance.text));
        printed.map(|()| Value::NIL).map_err(Stop::Output)
    }
}

/// In all of these, `frame` must be the program's newest, and a value must be alive and of its stated type.
impl Instance<'_, '_> {
    /// The room must be filled before the program goes on.
    unsafe fn room(&mut self, frame: usize, objects: usize, words: usize, roots: &mut [Value]) -> Result<Room, Stop> {
        // SAFETY: the caller's promise.
        let start = unsafe { self.heap.allocate(frame, objects, words * WORD, roots) }?;
        Ok(Room { end: start + words * WORD })
    }

    /// Room for the cells of a list, and the `roots` as they are once it has been made.
    unsafe fn cells<const N: usize>(
        &mut self,
        frame: usize,
        count: usize,
        mut roots: [Value; N],
    ) -> Result<(Room, [Value; N]), Stop> {
        // SAFETY: the caller's promise.
        Ok((unsafe { self.room(frame, count, count * CELL_WORDS, &mut roots) }?, roots))
    }

    unsafe fn prepend(&mut self, frame: usize, text: &str, rest: Value) -> Result<Value, Stop> {
        // SAFETY: the caller's promise; the text fills its room.
        unsafe {
            let (mut room, [rest]) = self.cells(frame, text.chars().count(), [rest])?;
            Ok(room.string(text, rest))
        }
    }

    /// The arguments are the fields of a record.
    unsafe fn foreign(
        &mut self,
        frame: usize,
        foreign: usize,
        system: Option<SystemFunction>,
        arguments: Value,
    ) -> Result<Value, Stop> {
        self.heap.last_frame = frame;
        let (metadata, index) = locate(self.images, foreign);
        let (foreign, mut budget) = (&metadata.foreigns[index], self.heap.max_memory() / 4 / size_of::<Datum>());
        let failed = |message| Stop::Error { place: foreign.place.clone(), message };
        // SAFETY: the caller's promise.
        let arguments = unsafe {
            let fields = arguments.fields().iter();
            let read =
                fields.zip(&foreign.signature.parameters).map(|(&it, form)| marshal::read(it, form, &mut budget));
            read.collect::<Option<Vec<_>>>().ok_or(Stop::OutOfMemory)?
        };
        let host_stack = self.heap.context().host_stack;
        // SAFETY: nothing lies below the host's stack pointer while it waits, and `World::call` catches panics.
        let result = unsafe { arch::on_stack(host_stack, || self.world.call(&foreign.name, system, arguments)) };
        // SAFETY: the store keeps the flag alive.
        if unsafe { self.heap.context().interrupt.as_ref() }.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Stop::Interrupted);
        }
        let result = result.map_err(|halt| match halt {
            Halt::Failed(message) => failed(message),
            Halt::Exit(status) => Stop::Exit(status),
            Halt::OutOfMemory => Stop::OutOfMemory,
            Halt::Output(error) => Stop::Output(error),
        })?;
        result.check(&foreign.signature.result).map_err(failed)?;
        // SAFETY: the caller's promise.
        unsafe { self.write(frame, &result) }
    }

    unsafe fn write(&mut self, frame: usize, datum: &Datum) -> Result<Value, Stop> {
        let (objects, words) = marshal::size(datum);
        // SAFETY: the caller's promise; the datum fills its room.
        unsafe { Ok(marshal::write(datum, &mut self.room(frame, objects, words, &mut [])?)) }
    }

    /// A new `Text` or `Bytes` of this size, and its bytes to fill. The `roots` are updated.
    unsafe fn packed<'a>(
        &mut self,
        frame: usize,
        size: usize,
        roots: &mut [Value],
    ) -> Result<(Value, &'a mut [u8]), Stop> {
        // SAFETY: the caller's promise.
        unsafe { Ok(self.room(frame, 2, packed_words(size.min(usize::MAX / 2)), roots)?.packed(size)) }
    }
}
