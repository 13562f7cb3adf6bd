//! What the formatter promises, on every program in the repository and on generated ones. No file is written.

use std::fs;
use std::path::{Path, PathBuf};

use metc::{Checker, Language, with_large_stack};
use metc_format::format;
use metc_syntax::lexer::{TokenKind, tokenize};
use metc_syntax::{Dialect, MAX_NESTING, Sources, decode, parse};
use metc_testing::{Choices, generate};

struct Sample {
    path: PathBuf,
    text: String,
    dialect: Dialect,
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn samples_in(path: &Path) -> Vec<Sample> {
    let name = path.file_name().unwrap().to_string_lossy();
    if let Ok(entries) = fs::read_dir(path) {
        let is_ours = path == root() || !(name.starts_with('.') || name == "target");
        return entries.filter(|_| is_ours).flat_map(|entry| samples_in(&entry.unwrap().path())).collect();
    }
    let dialect = match Language::of_file(path) {
        Some(Language::Surface) => Dialect::Surface,
        Some(Language::Core) => Dialect::Core,
        _ => return Vec::new(),
    };
    let decoded = decode::load(&mut Sources::new(), &name, &fs::read(path).unwrap());
    decoded.map(|it| Sample { path: path.to_owned(), text: it.text.to_string(), dialect }).into_iter().collect()
}

fn repository() -> Vec<Sample> {
    let samples = samples_in(root());
    assert!(samples.len() > 300);
    samples
}

fn generated(seeds: std::ops::Range<u64>) -> impl Iterator<Item = Sample> {
    seeds.map(|seed| Sample {
        path: root().join(format!("seed{seed}.met")),
        text: generate(&mut Choices::random(seed)).source,
        dialect: Dialect::Surface,
    })
}

fn on_large_stack(test: impl FnOnce()) {
    with_large_stack(|| {
        test();
        Ok(())
    })
    .unwrap();
}

fn comments(text: &str) -> Vec<&str> {
    tokenize(text, 0).1.iter().map(|span| text[span.start as usize..span.end as usize].trim_end()).collect()
}

impl Sample {
    fn with_text(&self, text: String) -> Sample {
        Sample { path: self.path.clone(), text, dialect: self.dialect }
    }

    /// Checks all but the core. Returns `None` if it does not parse.
    fn formatted(&self) -> Option<Sample> {
        let (Sample { path, text, dialect }, old) = (self, parse(&self.text, 0, self.dialect));
        let outcome = format(text, *dialect);
        if !old.errors.is_empty() {
            assert_eq!(outcome, Err(old.errors), "{path:?}");
            return None;
        }
        let once = outcome.unwrap_or_else(|errors| panic!("{path:?}: {errors:?}\n{text}"));
        let twice = format(&once, *dialect).unwrap_or_else(|errors| panic!("{path:?}: {errors:?}\n{once}"));
        let change = once.lines().zip(twice.lines()).find(|(once, twice)| once != twice);
        assert!(once == twice, "{path:?} changes again, at {change:#?}");
        assert_eq!(comments(text), comments(&once), "{path:?}");
        assert!(parse(&once, 0, *dialect).warnings.len() <= old.warnings.len(), "{path:?} gains a warning:\n{once}");
        Some(self.with_text(once))
    }

    fn core(&self) -> Option<String> {
        let language = if self.dialect == Dialect::Core { Language::Core } else { Language::Surface };
        let checker = Checker::new().folder(self.path.parent().unwrap());
        Some(checker.check_source("sample", &self.text, language).ok()?.to_core().unwrap())
    }

    /// Returns whether it has a core.
    fn keeps_its_core(&self) -> bool {
        let Some(formatted) = self.formatted() else { return false };
        let core = self.core();
        assert!(formatted.text == self.text || core == formatted.core(), "{:?}", self.path);
        core.is_some()
    }

    /// Puts what `gap` gives between each two tokens of a declaration, in the place of what was there.
    fn with_gaps(&self, mut gap: impl FnMut() -> &'static str) -> Sample {
        let (tokens, mut text) = (tokenize(&self.text, 0).0, String::new());
        for (at, token) in tokens.iter().enumerate() {
            text += &self.text[token.span.start as usize..token.span.end as usize];
            let is_field_dot =
                |at: usize| tokens[at].kind == TokenKind::Dot && tokens[at].span.end == tokens[at + 1].span.start;
            text += match token.kind {
                TokenKind::End => "\n",
                _ if is_field_dot(at) || is_field_dot(at + 1) => "",
                _ => gap(),
            };
        }
        self.with_text(text)
    }
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    for sample in ["frontend/elaborate/library", "examples"].iter().flat_map(|folder| samples_in(&root().join(folder)))
    {
        assert!(format(&sample.text, sample.dialect) == Ok(sample.text), "run `metc fmt` on {:?}", sample.path);
    }
}

#[test]
fn every_program_in_the_repository_keeps_its_comments_and_its_core() {
    on_large_stack(|| assert!(repository().iter().filter(|sample| sample.keeps_its_core()).count() > 150));
}

#[test]
fn generated_programs_and_their_written_cores_keep_theirs() {
    on_large_stack(|| {
        for (index, sample) in generated(0..100).enumerate() {
            assert!(sample.keeps_its_core(), "{:?}", sample.path);
            if index % 10 == 0 {
                let text =
                    Checker::new().check_source("sample", &sample.text, Language::Surface).unwrap().to_core().unwrap();
                assert!(Sample { text, dialect: Dialect::Core, ..sample }.keeps_its_core());
            }
        }
    });
}

#[test]
fn comments_and_line_breaks_can_come_between_any_two_tokens() {
    const GAPS: [&str; 9] = [
        "\n ",
        "\n\n\n     ",
        " -- a \n ",
        " {- b -} ",
        "{- c\nd -}",
        "\n-- e\n\n  -- f\n ",
        "\n{- g -}",
        " {- h -} -- i\n\n {- j -} {- k -} ",
        "\t",
    ];
    on_large_stack(|| {
        let mut random = fastrand::Rng::with_seed(0);
        let samples = repository().into_iter().chain(generated(100..120));
        for (index, sample) in samples.filter(|it| parse(&it.text, 0, it.dialect).errors.is_empty()).enumerate() {
            sample.with_gaps(|| GAPS[index % GAPS.len()]).formatted().unwrap();
            for rarity in [1, 8, 60] {
                let gap = || GAPS.get(random.usize(..rarity * GAPS.len())).copied().unwrap_or(" ");
                let untidy = sample.with_gaps(gap);
                assert!(untidy.formatted().is_some(), "{:?}:\n{}", sample.path, untidy.text);
            }
        }
    });
}

#[test]
fn a_program_with_each_declaration_on_one_line_is_wrapped_and_keeps_its_core() {
    on_large_stack(|| {
        for sample in
            ["frontend/elaborate/library", "examples"].iter().flat_map(|folder| samples_in(&root().join(folder)))
        {
            let joined = sample.with_gaps(|| " ");
            joined.keeps_its_core();
            let formatted = joined.formatted().unwrap();
            assert_eq!(formatted.text.lines().find(|line| line.chars().count() > 130 && !line.contains('"')), None);
        }
    });
}

#[test]
fn the_deepest_nesting_gives_text_in_proportion() {
    let forms = [
        ("(", ")"),
        ("[\n ", "]"),
        ("{", "}"),
        ("f (", ") y"),
        ("1 :: ", ""),
        ("", " + 1"),
        ("", " |> f"),
        ("fun x -> ", ""),
        ("if a then b else ", ""),
        ("if a then ", " else b"),
        ("let x = ", " in x"),
        ("case x of { a -> b, c -> ", " }"),
    ];
    on_large_stack(|| {
        for (before, after) in forms {
            let depth = if before == "f (" { MAX_NESTING / 2 } else { MAX_NESTING } - 10;
            let text = format!("main = {}x{}\n", before.repeat(depth), after.repeat(depth));
            let sample = Sample { path: before.into(), text, dialect: Dialect::Surface };
            assert!(sample.formatted().expect(before).text.len() < 300 * depth, "{before}{after}");
        }
    });
}
