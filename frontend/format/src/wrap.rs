//! Chooses where to break a line that is too wide, by making a document of it for `pretty`.

use std::convert::Infallible;
use std::ops::Range;

use pretty::{Arena, DocAllocator, DocBuilder, Render, RenderAnnotated};

use crate::pieces::{Indent, MAX_INDENTATION, Piece, Pieces, STEP, WIDTH, Wrap};

/// Each piece is annotated with its index.
type Doc<'a> = DocBuilder<'a, Arena<'a, usize>, usize>;

pub fn wrap(pieces: &mut Pieces, line: Range<usize>) {
    let (arena, indentation) = (Arena::new(), usize::from(pieces[line.start].indentation));
    let room = Room::new(pieces, line.clone());
    let mut groups = Groups { arena: &arena, innermost: Group::new(&arena), outer: Vec::new() };
    for at in line.clone() {
        let piece = &pieces[at];
        if at > line.start {
            if piece.wrap == Wrap::WithGroup {
                groups.innermost.can_break = true;
                groups.innermost.is_indented |= matches!(piece.indent, Indent::Under(_) | Indent::Continuing);
            }
            groups.add(gap(&arena, pieces, at, &room));
        }
        (0..piece.opens).for_each(|_| groups.open());
        groups.add(arena.text(pieces.text_at(piece.span)).annotate(at));
        (0..piece.closes).for_each(|_| groups.close());
    }
    let doc = arena.text(" ".repeat(indentation)).append(groups.finish()).nest(indentation as isize);
    let mut breaks = Breaks::default();
    let Ok(()) = doc.render_raw(WIDTH, &mut breaks);
    breaks.before.into_iter().for_each(|at| pieces.break_before(at));
}

fn gap<'a>(arena: &'a Arena<'a, usize>, pieces: &Pieces, at: usize, room: &Room) -> Doc<'a> {
    let (space, line) =
        if pieces[at].spaces == 0 { (arena.nil(), arena.line_()) } else { (arena.space(), arena.line()) };
    let needed = match pieces[at].wrap {
        Wrap::Never => return space,
        Wrap::WithGroup => return line,
        Wrap::UnlessFits(last) => room.needed(at, last),
        Wrap::UnlessHugs { opener, last } => {
            let fits_alone = room.indentation + STEP + room.needed(at, last) <= WIDTH;
            room.needed(at, if fits_alone { last } else { opener })
        }
    };
    let (space, line) = (space.into_doc(), line.nest(STEP as isize).into_doc());
    arena.column(move |column| if column + needed <= WIDTH { space } else { line })
}

/// Measures stretches of a line.
struct Room {
    first: usize,
    indentation: usize,
    /// For each piece, the column at which it ends,
    ends: Vec<usize>,
    /// and the first from there on after which the line can break.
    reaches: Vec<usize>,
}

impl Room {
    fn new(pieces: &Pieces, line: Range<usize>) -> Room {
        let list = &pieces.list[line.clone()];
        let mut column = 0;
        let advance = |piece: &Piece| {
            column += (piece.spaces + piece.width) as usize;
            column
        };
        let ends: Vec<_> = list.iter().map(advance).collect();
        let mut reaches = ends.clone();
        for at in (1..list.len()).rev().filter(|&at| list[at].wrap == Wrap::Never) {
            reaches[at - 1] = reaches[at];
        }
        Room { first: line.start, indentation: list[0].indentation.into(), ends, reaches }
    }

    /// For the pieces from `at` to `last`, and any that cannot be parted from them.
    fn needed(&self, at: usize, last: u32) -> usize {
        self.reaches[(last as usize - self.first).min(self.ends.len() - 1)] - self.ends[at - 1 - self.first]
    }
}

struct Group<'a> {
    doc: Doc<'a>,
    can_break: bool,
    is_indented: bool,
}

impl<'a> Group<'a> {
    fn new(arena: &'a Arena<'a, usize>) -> Group<'a> {
        Group { doc: arena.nil(), can_break: false, is_indented: false }
    }
}

/// Those that are open. A group that begins or ends on another line is cut to this one.
struct Groups<'a> {
    arena: &'a Arena<'a, usize>,
    innermost: Group<'a>,
    outer: Vec<Group<'a>>,
}

impl<'a> Groups<'a> {
    fn add(&mut self, doc: Doc<'a>) {
        self.innermost.doc = self.innermost.doc.clone().append(doc);
    }

    fn open(&mut self) {
        self.outer.push(std::mem::replace(&mut self.innermost, Group::new(self.arena)));
    }

    /// The indentation is a guess. If it is too small, the line is wrapped again when its turn comes.
    fn close(&mut self) {
        let parent = self.outer.pop().unwrap_or_else(|| Group::new(self.arena));
        let Group { doc, can_break, is_indented } = std::mem::replace(&mut self.innermost, parent);
        let doc = if is_indented && self.outer.len() < MAX_INDENTATION { doc.nest(STEP as isize) } else { doc };
        self.add(if can_break { doc.group() } else { doc });
    }

    fn finish(mut self) -> Doc<'a> {
        (0..=self.outer.len()).for_each(|_| self.close());
        self.innermost.doc
    }
}

/// Takes the rendered text, and keeps only which pieces begin its lines.
#[derive(Default)]
struct Breaks {
    before: Vec<usize>,
    is_on_new_line: bool,
}

impl Render for Breaks {
    type Error = Infallible;

    fn write_str(&mut self, text: &str) -> Result<usize, Infallible> {
        self.is_on_new_line |= text.starts_with('\n');
        Ok(text.len())
    }

    fn fail_doc(&self) -> Infallible {
        unreachable!("no document here can fail")
    }
}

impl RenderAnnotated<'_, usize> for Breaks {
    fn push_annotation(&mut self, &at: &usize) -> Result<(), Infallible> {
        self.before.extend(std::mem::take(&mut self.is_on_new_line).then_some(at));
        Ok(())
    }

    fn pop_annotation(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
