//! Rust functions as the implementations of `foreign` declarations.

use std::fmt::Display;

use metc_world::{Datum, Form, Signature};

/// Neither trait can be implemented outside this crate, so their methods can change.
pub(crate) mod sealed {
    use super::{Datum, Form, Signature};

    pub trait Value: Sized {
        fn form() -> Form;
        fn from_datum(datum: Datum) -> Option<Self>;
        fn into_datum(self) -> Datum;
    }

    pub trait Outcome {
        type Value: Value;
        fn into_result(self) -> Result<Self::Value, String>;
    }

    pub trait Function<Parameters> {
        fn signature() -> Signature;
        fn call(&mut self, arguments: Vec<Datum>) -> Result<Datum, String>;
    }
}

use sealed::{Function, Outcome, Value};

/// A type that can pass between Rust and Met.
///
/// | Rust | Met |
/// | --- | --- |
/// | `i64`, within 63 bits | `Int` |
/// | `f64`, `char`, `bool`, `String`, `()` | `Float`, `Char`, `Bool`, `String`, `1` |
/// | [`Text`], [`Bytes`] | `Text`, `Bytes` |
/// | `Vec<T>`, `Option<T>` | `List T`, `Maybe T` |
/// | tuples of up to six | tuples |
pub trait HostValue: Value {}

impl<T: Value> HostValue for T {}

/// What a host function returns: a [`HostValue`], or a `Result` of one whose `Err` becomes a run-time error.
pub trait HostResult: Outcome {}

impl<T: Outcome> HostResult for T {}

/// A closure of up to six [`HostValue`]s that returns a [`HostResult`]. One without parameters takes `1` in Met.
pub trait HostFunction<Parameters>: Function<Parameters> {}

impl<Parameters, F: Function<Parameters>> HostFunction<Parameters> for F {}

impl<T: Value> Outcome for T {
    type Value = T;

    fn into_result(self) -> Result<T, String> {
        Ok(self)
    }
}

impl<T: Value, E: Display> Outcome for Result<T, E> {
    type Value = T;

    fn into_result(self) -> Result<T, String> {
        self.map_err(|error| error.to_string())
    }
}

macro_rules! plain_values {
    ($($ty:ty => $variant:ident),*) => {$(
        impl Value for $ty {
            fn form() -> Form {
                Form::$variant
            }

            fn from_datum(datum: Datum) -> Option<$ty> {
                if let Datum::$variant(value) = datum { Some(value) } else { None }
            }

            fn into_datum(self) -> Datum {
                Datum::$variant(self)
            }
        }
    )*};
}

plain_values!(i64 => Int, f64 => Float, char => Char, bool => Bool, String => String);

macro_rules! packed_values {
    ($($(#[$doc:meta])* $name:ident($content:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub $content);

        impl Value for $name {
            fn form() -> Form {
                Form::$name
            }

            fn from_datum(datum: Datum) -> Option<$name> {
                if let Datum::$name(content) = datum { Some($name(content)) } else { None }
            }

            fn into_datum(self) -> Datum {
                Datum::$name(self.0)
            }
        }
    )*};
}

packed_values! {
    /// Met's `Text`, as a [`HostValue`].
    Text(String);
    /// Met's `Bytes`, as a [`HostValue`].
    Bytes(Vec<u8>);
}

/// A list of characters is a string.
impl<T: Value> Value for Vec<T> {
    fn form() -> Form {
        if T::form() == Form::Char { Form::String } else { Form::List(Box::new(T::form())) }
    }

    fn from_datum(datum: Datum) -> Option<Vec<T>> {
        match datum {
            Datum::String(text) => text.chars().map(Datum::Char).map(T::from_datum).collect(),
            Datum::List(items) => items.into_iter().map(T::from_datum).collect(),
            _ => None,
        }
    }

    fn into_datum(self) -> Datum {
        let items = self.into_iter().map(T::into_datum);
        match T::form() {
            Form::Char => Datum::String(items.filter_map(char::from_datum).collect()),
            _ => Datum::List(items.collect()),
        }
    }
}

impl<T: Value> Value for Option<T> {
    fn form() -> Form {
        Form::Maybe(Box::new(T::form()))
    }

    fn from_datum(datum: Datum) -> Option<Option<T>> {
        let Datum::Maybe(content) = datum else { return None };
        content.map_or(Some(None), |content| T::from_datum(*content).map(Some))
    }

    fn into_datum(self) -> Datum {
        Datum::maybe(self.map(T::into_datum))
    }
}

macro_rules! tuples {
    ($(($($part:ident: $ty:ident),*))*) => {$(
        impl<$($ty: Value),*> Value for ($($ty,)*) {
            fn form() -> Form {
                Form::Tuple(vec![$($ty::form()),*])
            }

            fn from_datum(datum: Datum) -> Option<Self> {
                let Datum::Tuple(parts) = datum else { return None };
                let [$($part),*] = parts.try_into().ok()?;
                Some(($($ty::from_datum($part)?,)*))
            }

            fn into_datum(self) -> Datum {
                let ($($part,)*) = self;
                Datum::Tuple(vec![$($part.into_datum()),*])
            }
        }
    )*};
}

macro_rules! functions {
    ($(($($part:ident: $ty:ident),*))*) => {$(
        tuples!(($($part: $ty),*));

        impl<Code: FnMut($($ty),*) -> R, R: Outcome, $($ty: Value),*> Function<($($ty,)*)> for Code {
            fn signature() -> Signature {
                Signature { parameters: vec![$($ty::form()),*], result: R::Value::form() }
            }

            fn call(&mut self, arguments: Vec<Datum>) -> Result<Datum, String> {
                let ($($part,)*) = Value::from_datum(Datum::Tuple(arguments)).ok_or("the arguments do not fit")?;
                self($($part),*).into_result().map(Value::into_datum)
            }
        }
    )*};
}

tuples!(());
functions! {
    (a: A)
    (a: A, b: B)
    (a: A, b: B, c: C)
    (a: A, b: B, c: C, d: D)
    (a: A, b: B, c: C, d: D, e: E)
    (a: A, b: B, c: C, d: D, e: E, f: F)
}

impl<Code: FnMut() -> R, R: Outcome> Function<()> for Code {
    fn signature() -> Signature {
        Signature { parameters: vec![<()>::form()], result: R::Value::form() }
    }

    fn call(&mut self, _: Vec<Datum>) -> Result<Datum, String> {
        self().into_result().map(Value::into_datum)
    }
}
