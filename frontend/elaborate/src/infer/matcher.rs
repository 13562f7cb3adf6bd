//! Patterns as inference leaves them: those of the core, with names for wholes and with alternatives.

use metc_core::{Constructor, Literal, Modality, Pattern, Type, Var};

#[derive(Clone)]
pub enum Matcher {
    Any,
    Var(Var),
    Literal(Literal),
    Node(Form, Vec<Matcher>),
    /// A variable, beneath any boxes, and a pattern for the same value.
    Named(Box<[Matcher; 2]>),
    /// Each binds these variables, whose types have the boxes that are opened around them.
    Either(Vec<Matcher>, Vec<(Var, Type)>),
}

#[derive(Clone)]
pub enum Form {
    Tuple,
    List,
    Construct(Constructor),
    /// It has one part.
    Mod(Modality),
}

impl Form {
    fn pattern(&self, mut parts: Vec<Pattern>) -> Pattern {
        match self {
            Form::Tuple => Pattern::Tuple(parts),
            Form::List => Pattern::List(parts),
            Form::Construct(constructor) => Pattern::Construct(*constructor, parts),
            Form::Mod(modality) => Pattern::Mod(modality.clone(), Box::new(parts.remove(0))),
        }
    }
}

impl Matcher {
    fn parts(&self) -> &[Matcher] {
        match self {
            Matcher::Any | Matcher::Var(_) | Matcher::Literal(_) => &[],
            Matcher::Node(_, parts) | Matcher::Either(parts, _) => parts,
            Matcher::Named(parts) => &parts[..],
        }
    }

    fn has(&self, is_wanted: &impl Fn(&Matcher) -> bool) -> bool {
        is_wanted(self) || self.parts().iter().any(|part| part.has(is_wanted))
    }

    pub fn has_variables(&self) -> bool {
        self.has(&|part| matches!(part, Matcher::Var(_)))
    }

    pub fn has_alternatives(&self) -> bool {
        self.has(&|part| matches!(part, Matcher::Either(..)))
    }

    /// Whether its skeleton says all.
    pub fn is_plain(&self) -> bool {
        !self.has(&|part| matches!(part, Matcher::Either(..) | Matcher::Named(_)))
    }

    /// Without the names of wholes, and with `_` for each set of alternatives.
    pub fn skeleton(&self) -> Pattern {
        match self {
            Matcher::Any | Matcher::Either(..) => Pattern::Wildcard,
            Matcher::Var(var) => Pattern::Var(*var),
            Matcher::Literal(literal) => Pattern::Literal(literal.clone()),
            Matcher::Node(form, parts) => form.pattern(parts.iter().map(Matcher::skeleton).collect()),
            Matcher::Named(parts) => parts[1].skeleton(),
        }
    }

    /// What the skeleton leaves out, each as a pattern for the whole value: a name, or a set of alternatives.
    pub fn remainders(&self) -> Vec<Matcher> {
        match self {
            Matcher::Any | Matcher::Var(_) | Matcher::Literal(_) => Vec::new(),
            Matcher::Either(..) => vec![self.clone()],
            Matcher::Named(parts) => [parts[0].clone()].into_iter().chain(parts[1].remainders()).collect(),
            Matcher::Node(form, parts) => {
                let alone = |at: usize, part: Matcher| {
                    let mut only = vec![Matcher::Any; parts.len()];
                    only[at] = part;
                    Matcher::Node(form.clone(), only)
                };
                let lifted = |(at, remainder)| match remainder {
                    Matcher::Either(each, bound) => {
                        Matcher::Either(each.into_iter().map(|it| alone(at, it)).collect(), bound)
                    }
                    name => alone(at, name),
                };
                let each = parts
                    .iter()
                    .enumerate()
                    .flat_map(|(at, part)| part.remainders().into_iter().map(move |it| (at, it)));
                each.map(lifted).collect()
            }
        }
    }

    /// A pattern for each choice of alternatives, unless there are more than the limit.
    pub fn choices(&self, limit: usize) -> Option<Vec<Pattern>> {
        let all = match self {
            Matcher::Named(parts) => parts[1].choices(limit)?,
            Matcher::Either(each, _) => each.iter().map(|it| it.choices(limit)).collect::<Option<Vec<_>>>()?.concat(),
            Matcher::Node(form, parts) => {
                let mut rows = vec![Vec::new()];
                for part in parts {
                    let (last, others) =
                        part.choices(limit / rows.len())?.split_last().map(|(it, rest)| (it.clone(), rest.to_vec()))?;
                    let longer: Vec<_> = others
                        .iter()
                        .flat_map(|it| rows.iter().map(|row| [&row[..], std::slice::from_ref(it)].concat()))
                        .collect();
                    rows.iter_mut().for_each(|row| row.push(last.clone()));
                    rows.extend(longer);
                }
                rows.into_iter().map(|row| form.pattern(row)).collect()
            }
            _ => vec![self.skeleton()],
        };
        (all.len() <= limit).then_some(all)
    }

    /// False only if no value matches both.
    pub fn may_overlap(&self, other: &Matcher) -> bool {
        use Matcher::*;
        match (self, other) {
            (Either(each, _), one) | (one, Either(each, _)) => each.iter().any(|it| it.may_overlap(one)),
            (Named(parts), one) | (one, Named(parts)) => parts[1].may_overlap(one),
            (Literal(a), Literal(b)) => a == b,
            (Node(Form::Construct(a), _), Node(Form::Construct(b), _)) if a != b => false,
            (Node(Form::Construct(_), _), Node(Form::List, _)) | (Node(Form::List, _), Node(Form::Construct(_), _)) => {
                true
            }
            (Node(_, a), Node(_, b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.may_overlap(b)),
            _ => true,
        }
    }

    pub fn rename(&mut self, renamed: &impl Fn(Var) -> Var) {
        match self {
            Matcher::Any | Matcher::Literal(_) => {}
            Matcher::Var(var) => *var = renamed(*var),
            Matcher::Node(_, parts) => parts.iter_mut().for_each(|part| part.rename(renamed)),
            Matcher::Named(parts) => parts.iter_mut().for_each(|part| part.rename(renamed)),
            Matcher::Either(each, bound) => {
                each.iter_mut().for_each(|part| part.rename(renamed));
                bound.iter_mut().for_each(|(var, _)| *var = renamed(*var));
            }
        }
    }
}
