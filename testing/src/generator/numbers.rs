//! Forms that make numbers, and conditions.

use metc_world::float::Math;

use super::Generator;
use super::types::Ty;

/// Floats that a collector would take for a pointer or an integer, if it looked at them.
const LOOKALIKES: [u64; 6] = [1, 8, 0x7f3a_5c00_1001, 0x7f3a_5c00_1008, 0x5555_5555_9003, 0x8000_7f3a_5c00_1001];

const DIVISORS: [&str; 8] = ["2", "3", "7", "1009", "1000000007", "4611686018427387903", "(-1)", "(-4)"];

impl Generator<'_> {
    pub fn int_literal(&mut self) -> String {
        const EXTREMES: [&str; 4] = ["(-1)", "4611686018427387903", "(-4611686018427387903 - 1)", "4294967296"];
        if self.choices.one_in(12) {
            EXTREMES[self.choices.below(4)].into()
        } else {
            self.choices.below(10).to_string()
        }
    }

    pub fn float_literal(&mut self) -> String {
        const SPECIAL: [&str; 6] = ["0.0", "(-0.0)", "(0.0 / 0.0)", "(1.0 / 0.0)", "(-1.0 / 0.0)", "1.7e308"];
        let kind = self.choices.weighted(&[10, 1, 1]);
        self.note_if(kind > 0, "special float");
        match kind {
            // Tenths fill every bit, so both odd and even words occur.
            0 => format!("{:?}", (1 + self.choices.below(99)) as f64 / 10.0),
            1 => SPECIAL[self.choices.below(SPECIAL.len())].into(),
            _ => format!("({:?})", f64::from_bits(LOOKALIKES[self.choices.below(LOOKALIKES.len())])),
        }
    }

    /// More than there are registers for arguments.
    pub fn many_floats(&mut self) -> Vec<Ty> {
        self.note("more than 8 floats");
        vec![Ty::Float; 9 + self.choices.below(3)]
    }

    pub fn int_arithmetic(&mut self) -> String {
        if self.choices.one_in(8) {
            self.note("truncate");
            let function = if self.choices.one_in(8) { "truncate" } else { "whole" };
            return format!("({function} {})", self.term(&Ty::Float));
        }
        let left = self.term(&Ty::Int);
        match self.choices.weighted(&[24, 12, 9, 9, 2, 5, 1]) {
            operator @ 0..3 => format!("({left} {} {})", ["+", "-", "*"][operator], self.term(&Ty::Int)),
            3 => format!(
                "({left} {} {})",
                ["/", "%"][self.choices.below(2)],
                DIVISORS[self.choices.below(DIVISORS.len())]
            ),
            4 => self.table(&left),
            5 => self.on_bits(&left),
            _ => format!("({left} {} {})", ["/", "%"][self.choices.below(2)], self.small(&Ty::Int)),
        }
    }

    fn on_bits(&mut self, left: &str) -> String {
        const FUNCTIONS: [&str; 8] =
            ["bitNot", "popCount", "bitAnd", "bitOr", "bitXor", "shiftLeft", "shiftRight", "shiftRightLogical"];
        self.note("bits");
        let function = self.choices.below(FUNCTIONS.len());
        let right = match function {
            0..2 => String::new(),
            5.. if !self.choices.one_in(4) => format!("{:#b}", [1, 0, 5, 31, 62, 63, 64, 200][self.choices.below(8)]),
            _ => self.small(&Ty::Int),
        };
        format!("(Bits.{} {left} {right})", FUNCTIONS[function])
    }

    /// A switch that is searched, or is wide enough for a jump table. Its keys have gaps, and some are negative.
    fn table(&mut self, subject: &str) -> String {
        if self.choices.one_in(3) {
            self.note("match on a few of many constructors");
            let bare = ["", "penny -> 1, ", "farthing -> 1, florin -> 2, "][self.choices.below(3)];
            return format!("(case (coin {subject} : Coin) of {{ {bare}note worth -> worth, _ -> 7 }})");
        }
        self.note("switch of many cases");
        let mut key = -(self.choices.below(5) as i64);
        let arms: String = (0..3 + self.choices.below(20))
            .map(|arm| {
                key += 1 + self.choices.weighted(&[4, 1, 1]) as i64;
                format!("{key} -> {arm}, ")
            })
            .collect();
        format!("(case ({subject} : Int) % 32 of {{ {arms}_ -> {} }})", self.small(&Ty::Int))
    }

    pub fn float_arithmetic(&mut self) -> String {
        self.note("float arithmetic");
        match self.choices.weighted(&[4, 2, 3, 2, 1, 3, 4]) {
            operator @ 0..4 => {
                format!("({} {} {})", self.term(&Ty::Float), ["+", "-", "*", "/"][operator], self.term(&Ty::Float))
            }
            4 => format!("(- {})", self.term(&Ty::Float)),
            5 => format!("(toFloat {})", self.term(&Ty::Int)),
            _ => {
                self.note("mathematical function");
                let function = Math::ALL[self.choices.below(Math::ALL.len())];
                self.call(function.name(), &vec![Ty::Float; function.arity()])
            }
        }
    }

    pub fn condition(&mut self) -> String {
        let (operators, ty): (&[_], _) = match self.choices.weighted(&[6, 3]) {
            0 => (&["<", "==", "<=", ">", ">=", "/="], self.number_type()),
            _ => (&["&&", "||"], Ty::Bool),
        };
        self.note_if(ty == Ty::Float, "float comparison");
        let operator = operators[self.choices.below(operators.len())];
        format!("(({} : {ty}) {operator} {})", self.term(&ty), self.term(&ty))
    }
}
