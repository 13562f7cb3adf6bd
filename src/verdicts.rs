//! The text of `metc emit handlers`.

use std::collections::{BTreeMap, BTreeSet};

use metc_core::Span;
use metc_cps::{Fate, Label, Obstacle, Program, Verdict};
use metc_syntax::Sources;

/// Where each handler of the program is written, and its effects.
pub(crate) fn written(program: &Program) -> BTreeMap<Span, String> {
    let handlers = program.blocks().filter_map(|(_, _, data)| data.exit.handler()).filter(|it| !it.is_holding());
    handlers.map(|handler| (handler.span, names(program, &handler.effects))).collect()
}

fn names(program: &Program, effects: &[Label]) -> String {
    effects.iter().map(|&effect| &*program.effects[effect].name).collect::<Vec<_>>().join(", ")
}

/// A line for each handler and each fate of its copies, in the order of the source. One from the library stands at the
/// code that it is put around, where that is known.
pub(crate) fn report(program: &Program, mut unjudged: BTreeMap<Span, String>, sources: &Sources) -> String {
    let is_own = |span: &Span| !sources.file(*span).name().starts_with('<');
    let mut lines = BTreeSet::new();
    for verdict @ Verdict { span, effects, places, .. } in &program.verdicts {
        unjudged.remove(span);
        let place = [span].into_iter().chain(places).copied().find(is_own).unwrap_or(*span);
        let origin = if place == *span { String::new() } else { format!(", at {}", sources.place(*span)) };
        lines.insert((
            !is_own(&place),
            place,
            format!("{}{origin}: {}", names(program, effects), fate(program, verdict, sources)),
        ));
    }
    lines.extend(
        unjudged
            .into_iter()
            .map(|(span, effects)| (!is_own(&span), span, format!("{effects}: removed; it never runs"))),
    );
    lines.into_iter().map(|(_, place, text)| format!("{}: {text}\n", sources.place(place))).collect()
}

fn fate(program: &Program, Verdict { fate, has_state, .. }: &Verdict, sources: &Sources) -> String {
    let state = |place| if *has_state { format!(", and its state is {place}") } else { String::new() };
    match *fate {
        Fate::Idle => "removed; nothing beneath it performs its operations".to_owned(),
        Fate::Calls => format!("removed; its operations are calls{}", state("a variable")),
        Fate::Partly => "removed, but for the calls that it is put back around".to_owned(),
        Fate::Continuations => format!("removed; the code beneath it passes continuations{}", state("a variable")),
        Fate::Unwinding => "removed; its exceptions are returned, and tested for after each call".to_owned(),
        Fate::Stays { obstacle, captures } => {
            let how = if captures { "its operations can capture" } else { "its clauses run in place" };
            format!("stays, {}; {how}{}", reason(program, obstacle, sources), state("in its frame"))
        }
    }
}

fn reason(program: &Program, obstacle: Option<Obstacle>, sources: &Sources) -> String {
    match obstacle {
        None => "because no pass has tried to remove it".to_owned(),
        Some(Obstacle::Handler(span)) => format!("because its operations pass the handler at {}", sources.place(span)),
        Some(Obstacle::Mask(effect)) => format!("because its operations pass a mask of {}", names(program, &[effect])),
        Some(Obstacle::Resumption(span)) => {
            format!("because a resumption of the handler at {} performs its operations", sources.place(span))
        }
        Some(Obstacle::PutBack(Some(span))) => {
            format!("only where its operations pass the handler at {}", sources.place(span))
        }
        Some(Obstacle::PutBack(None)) => "only where its operations pass a mask or a `finally`".to_owned(),
        Some(Obstacle::Shallow) => "because it is shallow".to_owned(),
        Some(Obstacle::CleanUps) => "because its operations pass a `finally`".to_owned(),
        Some(Obstacle::SeldomEscapes) => "because one jump up the stack is the quickest way out of its body".to_owned(),
        Some(Obstacle::TooManyStates) => "because too many handlers inside it have a state".to_owned(),
        Some(Obstacle::NoRoom) => "because copying its body would make the program too large".to_owned(),
    }
}
