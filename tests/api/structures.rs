//! Effect structures that a user supplies.

use metc::core::{Handler, Module, Term, Type};
use metc::structure::{Condition, EffectStructure, Item, ReferenceProgram, check_validity};
use metc::{Error, Language, Program, Structure};

struct Custom {
    is_extension: fn(&[Item]) -> bool,
    equivalent: fn(&[Item], &[Item]) -> bool,
    counts_duplicates: bool,
}

impl EffectStructure for Custom {
    fn name(&self) -> String {
        "custom".to_owned()
    }

    fn is_extension(&self, row: &[Item]) -> bool {
        (self.is_extension)(row)
    }

    fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
        (self.equivalent)(left, right)
    }

    fn counts_duplicates(&self) -> bool {
        self.counts_duplicates
    }
}

fn of_labels(equivalent: fn(&[Item], &[Item]) -> bool) -> Custom {
    Custom {
        is_extension: |row| row.iter().all(|it| matches!(it, Item::Label(_))),
        equivalent,
        counts_duplicates: false,
    }
}

/// A built-in structure, with the subeffecting that the trait derives.
fn derived(structure: Structure) -> impl EffectStructure {
    struct Derived(Structure);

    impl EffectStructure for Derived {
        fn name(&self) -> String {
            self.0.name().to_owned()
        }

        fn is_extension(&self, row: &[Item]) -> bool {
            self.0.is_extension(row)
        }

        fn equivalent(&self, left: &[Item], right: &[Item]) -> bool {
            self.0.equivalent(left, right)
        }

        fn counts_duplicates(&self) -> bool {
            self.0.counts_duplicates()
        }
    }
    Derived(structure)
}

#[test]
fn the_built_in_structures_are_valid() {
    for structure in Structure::ALL {
        assert_eq!(check_validity(&structure), Ok(()));
        assert_eq!(check_validity(&derived(structure)), Ok(()));
    }
}

#[test]
fn each_condition_has_its_counterexample() {
    let fails = |structure: Custom, condition, message: &str| {
        let found = check_validity(&structure).unwrap_err();
        assert_eq!((found.condition, &*found.to_string()), (condition, message));
    };
    let short = Custom { is_extension: |row| row.len() < 2, ..of_labels(|a, b| a == b) };
    fails(short, Condition::ExtensionsConcatenate, "[A] and [A] are extensions, but not [A, A]");
    fails(of_labels(|a, b| a.len() <= b.len()), Condition::Equivalence, "[] ≡ [A], but not [A] ≡ []");
    fails(of_labels(|_, _| true), Condition::NothingBelowEmpty, "[A] ≤ []");
    fails(of_labels(|a, b| a.len() == b.len()), Condition::LabelsStayApart, "[A] ≤ [B], but not [A] ≤ []");
    let sets_with_masks = Custom { counts_duplicates: true, ..of_labels(|a, b| Structure::Simple.equivalent(a, b)) };
    fails(sets_with_masks, Condition::Congruence, "[A] ≡ [A, A], but not [] ≡ [A]");
}

#[test]
fn under_an_invalid_structure_getting_stuck_is_an_error() {
    let mut module = Module::new("stuck", "", Structure::Scoped);
    module.effect("Ask", &[], [("ask", Type::unit(), Type::int())]);
    module.effect("Tell", &[], [("tell", Type::int(), Type::unit())]);
    let handler = Handler::new([Type::named("Tell", [])]).clause("tell", "_", "_", Term::int(0));
    module.define("main", Type::int(), Term::handle(Term::perform("ask", Term::unit()), handler));

    assert!(matches!(ReferenceProgram::from_core(&module, &of_labels(|a, b| a == b)), Err(Error::Rejected(_))));
    let program = ReferenceProgram::from_core(&module, &of_labels(|a, b| a.len() == b.len())).unwrap();
    let end = program.eval(&[], &mut Vec::new());
    assert!(matches!(&end, Err(Error::Run { message, .. }) if message.contains("is not valid")), "{end:?}");
}

#[test]
fn a_built_in_structure_gives_the_same_verdicts_when_it_is_supplied() {
    let mut verdicts = Vec::new();
    for folder in std::fs::read_dir("tests/cases").unwrap().filter_map(|it| it.unwrap().path().read_dir().ok()) {
        for path in folder.map(|it| it.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "metx")) {
            let source = std::fs::read(&path).unwrap();
            for structure in Structure::ALL {
                let is_accepted = Program::from_source("case", &source, Language::Core, Some(structure)).is_ok();
                let supplied = ReferenceProgram::from_source("case", &source, &derived(structure));
                assert_eq!(supplied.is_ok(), is_accepted, "{path:?} under {structure:?}");
                verdicts.push(is_accepted);
            }
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}
