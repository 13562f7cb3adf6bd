//! Installing a handler or a mask.

use super::dispatch::{Entry, Installed};
use super::frames::{Field, HOLDING};
use super::{Lowering, Style, Version};
use crate::analysis::{Resumes, Site};
use crate::form::{Atom, Block, Builder, Callee, Cont, FunctionId, Handler, Layout};
use crate::passes::edit::extract::extract;

impl Lowering<'_> {
    /// Takes the variables of the handler or the mask there, and in CPS its continuation.
    pub fn install(&mut self, id: FunctionId, site: Site, style: Style) {
        let (mut code, _) = extract(&self.source[site.function], site.block, "handle");
        let exit = code.function.blocks[Block::ENTRY].exit.clone();
        let (body, k) = (&exit.parts()[0], (style == Style::Cps).then(|| code.add_parameter()));
        match (exit.callee(), k) {
            (Some(&Callee::Mask { effect, label, .. }), _) => {
                self.plan.frames.push_mask(&mut code, label, self.plan.route(effect));
                if let Some(k) = k {
                    let unmask = code.closure(self.continuations.unmask, vec![k]);
                    self.call_from_cps(&mut code, body.function, body.captures.clone(), unmask);
                } else {
                    let result = code.call(Callee::Known(self.direct(body.function)), &body.captures[..], 1);
                    code.pop_mask();
                    code.jump(Cont::Return, result);
                }
            }
            (Some(Callee::Handle(handler)), Some(k)) => {
                self.push_frames(&mut code, site, style, k);
                let pop = code.closure(self.pop_in_cps(handler), handler.on_return().captures.clone());
                let rest = self.continuations.of_body(&mut code, handler.sort, pop);
                self.call_from_cps(&mut code, body.function, body.captures.clone(), rest);
            }
            (Some(Callee::Handle(handler)), None) => self.install_directly(&mut code, site, handler),
            _ => unreachable!("it is a handler or a mask"),
        }
        self.program.functions[id] = code.function;
    }

    /// For the handler that ends the entry of `code`, which is that of `site`.
    fn push_frames(&mut self, code: &mut Builder, site: Site, style: Style, mut below: Atom) {
        let exit = code.function.blocks[Block::ENTRY].exit.take();
        let (handler, family) = (exit.handler().expect("it is one"), self.plan.family_of[&site]);
        if handler.is_holding() {
            let outer = code.innermost();
            let frame = self.plan.frames.plain(code, HOLDING, [outer, below, exit.arguments()[0]]);
            return code.set_innermost(frame);
        }
        let mut fields = self.plan.families[family].evidence_of(handler);
        // A record needs a field, and this one is needed for its tag.
        fields.resize(fields.len().max(1), Atom::UNIT);
        let clauses = code.record(Layout::plain(self.register(family, style)), fields);
        let (mut frame, mut state) = (code.innermost(), exit.arguments().first().copied().unwrap_or(Atom::UNIT));
        for (&effect, &label) in handler.effects.iter().zip(&handler.labels) {
            frame = self.plan.frames.push(code, (label, self.plan.route(effect)), [clauses, frame, below, state]);
            (below, state) = (Atom::UNIT, Atom::UNIT);
        }
        code.set_innermost(frame);
    }

    /// Pops the handler's frames. Returns its base, and the arguments of its return clause, given those before the state.
    fn pop_frames(&self, code: &mut Builder, handler: &Handler, mut arguments: Vec<Atom>) -> (Atom, Vec<Atom>) {
        let base = code.pop(handler.effects.iter().map(|&effect| self.plan.route(effect)));
        arguments.extend(handler.has_state.then(|| code.read(base, Field::State)));
        (base, arguments)
    }

    /// Tells the functions that perform operations about the family's clauses, and returns their tag.
    fn register(&mut self, family: usize, style: Style) -> u32 {
        let tag = self.tags.len() as u32;
        if *self.tags.entry((family, style)).or_insert(tag) != tag {
            return self.tags[&(family, style)];
        }
        let handler = self.plan.families[family].template.clone();
        for (operation, clause) in handler.clauses() {
            let entry = if style == Style::Direct || self.plan.runs_in_place_in_cps(clause.function) {
                Entry::InPlace(self.version(Version::InPlace(clause.function, handler.has_state)))
            } else {
                let resumption = self.plan.resumption(&handler, clause.function);
                let resume = (self.source[clause.function].uses_last_parameter())
                    .then(|| self.version(Version::Resume(resumption, Style::Direct)));
                Entry::Outside { clause: self.version_for_cps(clause.function), resume }
            };
            self.installed.entry(operation).or_default().push(Installed { tag, family, entry });
        }
        tag
    }

    fn install_directly(&mut self, code: &mut Builder, site: Site, handler: &Handler) {
        let (body, on_return) = (handler.body(), handler.on_return());
        let run = Callee::Known(self.direct(body.function));
        let origin = self.program.origin_of(handler);
        let result = if handler.clauses().all(|(_, clause)| self.plan.resumes(clause.function) == Resumes::Last) {
            code.origin = origin;
            self.push_frames(code, site, Style::Direct, Atom::UNIT);
            code.call(run, &body.captures[..], 1)[0]
        } else {
            let mut guarded = Builder::reopen(code.function.clone());
            let mark = guarded.add_parameter();
            self.push_frames(&mut guarded, site, Style::Direct, mark);
            guarded.call_then(run, &body.captures[..], Cont::Return);

            let (captures, outer) = (code.enter(Block::ENTRY), code.innermost());
            code.origin = origin;
            let guarded = code.closure(self.define(guarded), captures);
            let [value, was_thrown] = code.call(Callee::Catch { body: guarded }, [], 2)[..] else {
                unreachable!("two results")
            };
            let returned = code.fork(was_thrown);
            self.plan.frames.discard_down_to(code, outer);
            code.set_innermost(outer);
            code.apply_then(value, [], Cont::Return);
            code.enter(returned);
            value
        };
        let (_, arguments) = self.pop_frames(code, handler, [&on_return.captures[..], &[result]].concat());
        code.call_then(Callee::Known(self.direct(on_return.function)), arguments, Cont::Return);
    }

    /// The continuation of a body in CPS.
    fn pop_in_cps(&mut self, handler: &Handler) -> FunctionId {
        let on_return = handler.on_return();
        let mut code = Builder::new(self.source[on_return.function].name.clone(), on_return.captures.len() + 1);
        let arguments = code.enter(Block::ENTRY);
        let (base, arguments) = self.pop_frames(&mut code, handler, arguments);
        let below = code.read(base, Field::Below);
        self.call_from_cps(&mut code, on_return.function, arguments, below);
        self.define(code)
    }
}
