//! What the runtime must know about a compiled program, and its encoding as bytes.

use metc_world::{Form, Signature};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Metadata {
    /// Those of the processor that the code may use.
    pub features: Vec<String>,
    pub parameters: Vec<Parameter>,
    pub globals: u32,
    /// Bytes of stack that calls outside any recursion may use: these do not check the limit.
    pub unchecked_stack: u32,
    /// The place and the template of each run-time error.
    pub messages: Vec<(String, String)>,
    pub foreigns: Vec<Foreign>,
    pub call_sites: Vec<CallSite>,
    pub tracing: Option<Tracing>,
}

/// Of a program that keeps a record of its calls. `trace` says how.
#[derive(Clone, Debug, PartialEq)]
pub struct Tracing {
    pub first_global: u32,
    /// Each is a function or a handler, and a place.
    pub steps: Vec<String>,
}

/// What each return address of a built program stands for.
#[derive(Default)]
pub struct Returns {
    pub steps: Vec<String>,
    /// The low half of each less the image's entry, in rising order, with an index of the steps.
    pub addresses: Vec<(u32, u32)>,
}

/// A `foreign` declaration.
#[derive(Clone, Debug, PartialEq)]
pub struct Foreign {
    pub name: String,
    pub place: String,
    pub signature: Signature,
}

/// What `main` takes from the command line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter {
    Int,
    String,
    Text,
    /// All of the words, as a list of strings.
    Words,
    Texts,
}

/// A call during which the collector may run.
#[derive(Clone, Debug, PartialEq)]
pub struct CallSite {
    /// An index into the image's table of function addresses.
    pub function: u32,
    pub return_offset: u32,
    /// How far below the frame pointer the scan marker lies. See `frames`.
    pub marker: u32,
    /// How far below the frame pointer each live value lies.
    pub roots: Vec<u32>,
}

impl Metadata {
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.put(&mut bytes);
        bytes
    }

    /// Panics unless the bytes came from [`Metadata::encode`].
    pub fn decode(mut bytes: &[u8]) -> Metadata {
        Codec::take(&mut bytes)
    }
}

impl Returns {
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.put(&mut bytes);
        bytes
    }

    /// Panics unless the bytes came from [`Returns::encode`].
    pub fn decode(mut bytes: &[u8]) -> Returns {
        Codec::take(&mut bytes)
    }
}

trait Codec {
    fn put(&self, bytes: &mut Vec<u8>);
    fn take(bytes: &mut &[u8]) -> Self;
}

impl Codec for u32 {
    fn put(&self, bytes: &mut Vec<u8>) {
        bytes.extend(self.to_le_bytes());
    }

    fn take(bytes: &mut &[u8]) -> Self {
        let (number, rest) = bytes.split_first_chunk().expect("whole metadata");
        *bytes = rest;
        u32::from_le_bytes(*number)
    }
}

impl Codec for String {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.len() as u32).put(bytes);
        bytes.extend(self.as_bytes());
    }

    fn take(bytes: &mut &[u8]) -> Self {
        let length = u32::take(bytes) as usize;
        String::from_utf8_lossy(bytes.split_off(..length).expect("whole metadata")).into_owned()
    }
}

impl<T: Codec> Codec for Vec<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        (self.len() as u32).put(bytes);
        self.iter().for_each(|item| item.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Self {
        (0..u32::take(bytes)).map(|_| T::take(bytes)).collect()
    }
}

impl<T: Codec> Codec for Option<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        u32::from(self.is_some()).put(bytes);
        self.iter().for_each(|content| content.put(bytes));
    }

    fn take(bytes: &mut &[u8]) -> Self {
        (u32::take(bytes) != 0).then(|| T::take(bytes))
    }
}

impl<T: Codec> Codec for Box<T> {
    fn put(&self, bytes: &mut Vec<u8>) {
        T::put(self, bytes);
    }

    fn take(bytes: &mut &[u8]) -> Self {
        Box::new(T::take(bytes))
    }
}

impl<A: Codec, B: Codec> Codec for (A, B) {
    fn put(&self, bytes: &mut Vec<u8>) {
        self.0.put(bytes);
        self.1.put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Self {
        (A::take(bytes), B::take(bytes))
    }
}

macro_rules! struct_codec {
    ($name:ident { $($field:ident),* }) => {
        impl Codec for $name {
            fn put(&self, bytes: &mut Vec<u8>) {
                $(self.$field.put(bytes);)*
            }

            fn take(bytes: &mut &[u8]) -> Self {
                $name { $($field: Codec::take(bytes)),* }
            }
        }
    };
}

macro_rules! enum_codec {
    ($name:ident { $($code:literal => $variant:ident $(($($field:ident),*))?),* }) => {
        impl Codec for $name {
            fn put(&self, bytes: &mut Vec<u8>) {
                match self {
                    $($name::$variant $(($($field),*))? => {
                        u32::put(&$code, bytes);
                        $($($field.put(bytes);)*)?
                    })*
                }
            }

            fn take(bytes: &mut &[u8]) -> Self {
                match u32::take(bytes) {
                    $($code => {
                        $($(let $field = Codec::take(bytes);)*)?
                        $name::$variant $(($($field),*))?
                    })*
                    code => panic!("no {} has the code {code}", stringify!($name)),
                }
            }
        }
    };
}

struct_codec!(Metadata { features, parameters, globals, unchecked_stack, messages, foreigns, call_sites, tracing });
struct_codec!(Tracing { first_global, steps });
struct_codec!(Returns { steps, addresses });
struct_codec!(Foreign { name, place, signature });
struct_codec!(Signature { parameters, result });
enum_codec!(Form {
    0 => Int, 1 => Float, 2 => Char, 3 => Bool, 4 => String, 5 => List(item), 6 => Maybe(content),
    7 => Tuple(components), 8 => Never, 9 => Text, 10 => Bytes
});
struct_codec!(CallSite { function, return_offset, marker, roots });
enum_codec!(Parameter { 0 => Int, 1 => String, 2 => Words, 3 => Text, 4 => Texts });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decoding_undoes_encoding() {
        let metadata = Metadata {
            parameters: vec![Parameter::Int, Parameter::Words],
            features: vec!["avx".into()],
            globals: 3,
            foreigns: vec![Foreign {
                name: "log".into(),
                place: "a.met:3:1".into(),
                signature: Signature { parameters: vec![Form::List(Box::new(Form::Float))], result: Form::Never },
            }],
            unchecked_stack: 64,
            tracing: Some(Tracing { first_global: 1, steps: vec!["f at a.met:2:7".into()] }),
            messages: vec![("é.met:1:2".into(), "division by zero".into())],
            call_sites: vec![CallSite { function: 1, return_offset: 2, marker: 24, roots: vec![8, 16] }],
        };
        assert_eq!(Metadata::decode(&metadata.encode()), metadata);
    }
}
