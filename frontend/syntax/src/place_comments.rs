//! The comments by which a front end says where in its own source the lines that follow have come from.
//!
//! `-- @place FILE:LINE:COLUMN` stands alone on a line, and holds until the next. A bare `-- @place` ends it.

use metc_core::Location;

const MARK: &str = "-- @place";

/// Each with the number of its own line, in order.
#[derive(Clone, Debug, Default)]
pub struct PlaceComments(Vec<(usize, Option<Place>)>);

#[derive(Clone, Debug)]
struct Place {
    file: String,
    line: usize,
    column: usize,
}

impl PlaceComments {
    /// One that is not well formed is an ordinary comment. File names go through `clean`.
    pub fn of(text: &str, clean: fn(&str) -> String) -> PlaceComments {
        let comment = |(number, line): (usize, &str)| match line.trim().strip_prefix(MARK)? {
            "" => Some((number, None)),
            rest => Some((number, Some(Place::parse(rest.strip_prefix(' ')?.trim_start(), clean)?))),
        };
        PlaceComments((1..).zip(text.split('\n')).filter_map(comment).collect())
    }

    /// Where the terms that start on this line have come from.
    pub fn at(&self, line: usize) -> Option<Location<'_>> {
        let (_, latest) = self.0[..self.0.partition_point(|comment| comment.0 < line)].last()?;
        latest.as_ref().map(|Place { file, line, column }| Location { file, line: *line, column: *column })
    }
}

impl Place {
    fn parse(text: &str, clean: fn(&str) -> String) -> Option<Place> {
        let mut parts = text.rsplitn(3, ':');
        let mut number = || parts.next()?.parse::<u32>().ok().filter(|&number| number > 0).map(|it| it as usize);
        let (column, line) = (number()?, number()?);
        Some(Place { file: clean(parts.next().filter(|file| !file.is_empty())?), line, column })
    }
}
