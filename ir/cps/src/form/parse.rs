//! Reads the text that `print` writes, for tests. It panics at a mistake.
//!
//! Functions come in the order of their numbers, and the first is the entry. Variables have no names, and a part of a
//! handler has at most one capture. Lines such as `effect State get put` or `local Name op` declare the effects.

use cranelift_entity::EntityRef;

use super::*;

pub(crate) fn parse(text: &str) -> Program {
    let mut program = Program { size_limit: 1000, ..Program::empty() };
    program.functions.clear();
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("--")).peekable();
    while let Some(line) = lines.next() {
        let (head, words, rest) = pieces(line);
        match head.split(' ').collect::<Vec<_>>()[..] {
            [scope @ ("effect" | "local"), name, ref operations @ ..] => {
                let (label, operations) =
                    (Label::new(program.effects.values().len()), operations.iter().map(|&name| name.into()).collect());
                program.effects[label] = Effect { name: name.into(), operations, is_local: scope == "local" };
            }
            [_, "=", record] => _ = program.constants.push(Constant { layout: layout(record), fields: atoms(&words) }),
            _ => {
                let name = head["fun ".len()..head.rfind('.').unwrap()].to_owned();
                let results = rest.strip_prefix(" -> ").unwrap_or("value").split(", ").map(repr).collect();
                let mut code = Builder::reopen(Function { name, results, ..Function::default() });
                // Statements that are run for their effect get variables above all that are written.
                code.function.new_vars(1000);
                begin_block(&mut code, &words);
                while let Some(line) = lines.next_if(|line| !line.starts_with("fun ")) {
                    body_line(&program, &mut code, line);
                }
                program.functions.push(code.function);
            }
        }
    }
    program
}

/// `head(words)rest`
fn pieces(line: &str) -> (&str, Vec<&str>, &str) {
    let Some((head, rest)) = line.split_once('(') else { return (line, Vec::new(), "") };
    let (words, rest) = rest.split_once(')').unwrap();
    (head, words.split(", ").filter(|word| !word.is_empty()).collect(), rest)
}

fn numbers(text: &str) -> Vec<u32> {
    text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}

/// The last number in the text.
fn number<T: EntityRef>(text: &str) -> T {
    T::new(numbers(text).pop().unwrap() as usize)
}

fn repr(word: &str) -> Repr {
    [Repr::Value, Repr::Word, Repr::Tagged, Repr::Float].into_iter().find(|repr| repr.to_string() == word).unwrap()
}

fn layout(text: &str) -> Layout {
    match numbers(text)[..] {
        [tag, first_float, floats] => Layout { tag, first_float, floats, count: None },
        [1] => Layout::CONS,
        ref tag => Layout::plain(tag[0]),
    }
}

fn atom(word: &str) -> Atom {
    match word.as_bytes()[0] {
        b'v' => Atom::Var(number(word)),
        b'c' => Atom::Constant(number(word)),
        b'&' => Atom::Function(number(word)),
        b'u' => Atom::Unwinding,
        _ => word.parse().map_or_else(|_| Atom::Float(word.parse::<f64>().unwrap().to_bits()), Atom::Int),
    }
}

fn atoms(words: &[&str]) -> Vec<Atom> {
    words.iter().map(|word| atom(word)).collect()
}

fn cont(word: &str) -> Cont {
    if word.ends_with("return") { Cont::Return } else { Cont::Block(number(word)) }
}

fn binder(code: &mut Builder, word: &str, implied: Repr) -> Var {
    let var = number(word);
    code.function.vars[var].repr = word.split_once(": ").map_or(implied, |(_, written)| repr(written));
    var
}

fn begin_block(code: &mut Builder, parameters: &[&str]) {
    let parameters = parameters.iter().map(|word| binder(code, word, Repr::Value)).collect();
    code.current = code.function.blocks.push(BlockData::new(parameters, Exit::Unreachable));
}

fn body_line(program: &Program, code: &mut Builder, line: &str) {
    let (head, words, rest) = pieces(line);
    match head.split_once(" = ") {
        _ if line.ends_with(':') => begin_block(code, &words),
        Some((result, name)) => {
            let expression = expression(name, atoms(&words));
            let result = binder(code, result, expression.as_op().map_or(Repr::Value, |(op, _)| op.result()));
            code.function.blocks[code.current].statements.push(Statement::new(result, expression));
        }
        None if head.starts_with("switch") => switch(code, head),
        None if !rest.is_empty() => code.exit(Exit::Call(call(program, head, &words, rest))),
        None if head == "return" || head.starts_with('k') => code.jump(cont(head), atoms(&words)),
        None => _ = code.define(Repr::Word, expression(head, atoms(&words))),
    }
}

fn expression(name: &str, atoms: Vec<Atom>) -> Expression {
    let last = numbers(name).pop().unwrap_or(0);
    match name.split(['#', ' ', '[']).next().unwrap() {
        "record" => Expression::Record { layout: layout(name), fields: atoms },
        "field" => Expression::Field { record: atoms[0], layout: layout(name.split('[').next().unwrap()), index: last },
        "closure" => Expression::Closure(Closure { function: number(name), captures: atoms }),
        _ => {
            let at = |primitive| [IsFloat::No, IsFloat::Yes, IsFloat::Maybe].map(|it| Op::Primitive(primitive, it));
            let op = Primitive::all().flat_map(at).chain(Op::own(last)).find(|op| op.to_string() == name);
            Expression::op(op.unwrap_or_else(|| panic!("no operation {name}")), atoms)
        }
    }
}

fn switch(code: &mut Builder, line: &str) {
    let (subject, cases) = line["switch ".len()..].split_once(" { ").unwrap();
    let (cases, default) = cases.split_once(", _").unwrap();
    let case = |case: &str| (Key::Int(case.split(' ').next().unwrap().parse().unwrap()), number(case));
    code.switch(atom(subject), cases.split(", ").map(case).collect(), number(default));
}

fn call(program: &Program, head: &str, words: &[&str], rest: &str) -> Call {
    let (word, name) = head.trim_end_matches('>').split_once([' ', '<']).unwrap_or((head, ""));
    let all: Vec<Label> = program.effects.keys().collect();
    let effect = |name: &str| *all.iter().find(|&&label| program.effects[label].name == name).unwrap();
    let effects = |names: &str| names.split(", ").filter(|name| !name.is_empty()).map(effect).collect::<Vec<_>>();
    let part = |word: &&str| {
        let (function, captures) = word.split_once('{').unwrap_or((word, ""));
        Closure { function: number(function), captures: captures.strip_suffix('}').map(atom).into_iter().collect() }
    };
    let (callee, arguments) = match word {
        "call" => (Callee::Known(number(name)), words),
        "perform" => {
            let operation = program.operations(&all).find(|&it| program.operation_name(it) == name).unwrap();
            (Callee::Perform { operation, label: atom(words[0]) }, &words[1..])
        }
        "handle" | "collect" | "shallow" | "hold" => {
            let effects = effects(name);
            let (labels, parts) = words.split_at(effects.len());
            let (parts, state) = parts.split_at(2 + program.operations(&effects).count());
            let (operations, parts) = (program.operations(&effects).collect(), parts.iter().map(part).collect());
            let mut handler = Handler::new(effects.into(), atoms(labels), operations, parts, Default::default());
            handler.has_state = !state.is_empty();
            match word {
                "collect" => handler.collects = handler.operations.clone(),
                "shallow" => handler.sort = Sort::Shallow,
                "hold" => handler.sort = Sort::Holding(None),
                _ => {}
            }
            (Callee::Handle(Box::new(handler)), state)
        }
        "mask" => {
            (Callee::Mask { effect: effect(name), label: atom(words[0]), body: Box::new(part(&words[1])) }, &[][..])
        }
        "catch" => (Callee::Catch { body: atom(words[0]) }, &words[1..]),
        _ => (Callee::Closure(atom(words[0])), &words[1..]),
    };
    let bound = rest.split(['[', ']']).nth(1).map(|names| effects(names).into());
    Call { callee, arguments: atoms(arguments), then: cont(rest), bound, origin: Origin::NONE }
}
