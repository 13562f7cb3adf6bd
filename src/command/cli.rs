//! The grammar of the command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use metc::{Architecture, Error, Level, Structure};

const EXAMPLES: &str = "\
Examples:
  metc run queens.met 8            Run a program, with an argument
  metc build queens.met -o queens  Write an executable
  metc check *.met                 Only look for errors
  metc repl queens.met             Try its definitions one at a time

Exit status: 0 done, 1 program rejected, 2 wrong call, 3 run-time error, 70 a bug in metc";

const RUN_EXAMPLES: &str = "\
Examples:
  metc run queens.met 8
  metc run count.met < book.txt
  METC_MAX_MEMORY=512M metc run -O0 search.met --depth -1";

const BUILD_EXAMPLES: &str = "\
Examples:
  metc build queens.met                       Writes ./queens
  metc build --portable main.met -o bin/tool  For other machines too
  metc build --target aarch64-unknown-linux-gnu main.met";

const CHECK_EXAMPLES: &str = "\
Examples:
  metc check main.met Parser.met
  metc check --message-format json main.met 2> messages.jsonl";

const EMIT_EXAMPLES: &str = "\
Examples:
  metc emit core sum.met > sum.metx
  metc emit passes sum.met
  metc emit cps --after eliminate sum.met
  metc emit asm --skip unroll sum.met";

const REPL_EXAMPLES: &str = "\
Examples:
  metc repl
  metc repl Parser.met
  echo ':type map' | metc repl";

const COMPLETION_EXAMPLES: &str = "\
Examples:
  metc completions bash > ~/.local/share/bash-completion/completions/metc
  metc completions zsh > \"${fpath[1]}/_metc\"
  metc completions fish > ~/.config/fish/completions/metc.fish";

/// A native compiler for modal effect types
#[derive(Parser)]
#[command(name = "metc", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// Use this effect structure, whatever the file chooses
    #[arg(long, global = true, value_parser = structures())]
    pub structure: Option<Structure>,

    /// With 0, skip every optional pass
    #[arg(short = 'O', global = true, default_value = "1", value_parser = levels())]
    pub level: Level,

    /// Leave out this optional pass; `metc emit passes` lists them
    #[arg(long, value_name = "PASS")]
    pub skip: Vec<String>,

    /// How to write errors and warnings
    #[arg(long, global = true, value_enum, default_value_t, value_name = "FORMAT")]
    pub message_format: MessageFormat,

    /// When to colour them; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, default_value_t, value_name = "WHEN")]
    pub color: ColorChoice,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum MessageFormat {
    #[default]
    Human,
    Json,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check a program, compile it in memory and run it
    #[command(after_help = RUN_EXAMPLES)]
    Run(Invocation),
    /// Write a stand-alone executable
    #[command(after_help = BUILD_EXAMPLES)]
    Build {
        file: PathBuf,
        /// Where to write it [default: the name of FILE without its suffix]
        #[arg(short, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Use no feature of this processor beyond its architecture's baseline
        #[arg(long)]
        portable: bool,
        /// Build for any processor of this kind, which need not be this machine's
        #[arg(long, value_parser = targets())]
        target: Option<Architecture>,
    },
    /// Only check programs; silent when all is well
    #[command(after_help = CHECK_EXAMPLES)]
    Check {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Lay out source files in the one style
    Fmt(crate::fmt::Arguments),
    /// Run a program on the reference machine
    #[command(after_help = "Example:\n  metc eval --trace sum.met 3")]
    Eval {
        /// Show each step with its rule's name, on standard error
        #[arg(long)]
        trace: bool,
        #[command(flatten)]
        invocation: Invocation,
    },
    /// Print one stage of compilation
    #[command(after_help = EMIT_EXAMPLES)]
    Emit {
        stage: Emitted,
        file: PathBuf,
        /// With `cps`, print the program after the first run of this pass
        #[arg(long, value_name = "PASS")]
        after: Option<String>,
    },
    /// Type declarations and terms, and run them at once
    #[command(after_help = REPL_EXAMPLES)]
    Repl {
        /// A file to load first
        file: Option<PathBuf>,
    },
    /// Run the tests of files, and the examples in their comments
    #[command(after_help = "Example:\n  metc test Parser.met main.met")]
    Test {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Print the reference for a module, in Markdown
    #[command(after_help = "Examples:\n  metc doc Parser.met > Parser.md\n  metc doc Text")]
    Doc {
        /// A file, or the name of a module of the library
        module: PathBuf,
    },
    /// Serve an editor, by the Language Server Protocol
    Lsp {
        /// Some editors pass this; it is the only transport
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script that completes metc's command lines
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: Shell },
}

#[derive(Args)]
pub struct Invocation {
    /// The program, and its arguments: every word after FILE goes to it
    // One list, or a flag that follows FILE would be taken for one of ours.
    #[arg(required = true, trailing_var_arg = true, num_args = 1.., value_names = ["FILE", "ARG"])]
    words: Vec<OsString>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Emitted {
    /// A complete .metx program with the same behaviour
    Core,
    /// The passes that run, each on a line that begins with its name
    Passes,
    /// What becomes of each handler, and why if it stays
    Handlers,
    /// Continuation-passing style, after the passes
    Cps,
    /// Cranelift's intermediate form
    Clif,
    /// Assembly for this machine
    Asm,
}

impl Cli {
    /// Every command has a `--skip` of its own. As a global option, one after the command would replace one before it.
    pub fn grammar() -> clap::Command {
        let outer = Cli::command();
        let skip = outer.get_arguments().find(|option| option.get_id() == "skip").cloned();
        outer.mut_subcommands(|command| command.args(skip.clone()))
    }

    /// Exits if it is wrong.
    pub fn from_command_line() -> Result<Cli, clap::Error> {
        let matches = Cli::grammar().try_get_matches()?;
        let mut cli = Cli::from_arg_matches(&matches)?;
        cli.skip
            .extend(matches.subcommand().and_then(|(_, inner)| inner.get_many("skip")).into_iter().flatten().cloned());
        Ok(cli)
    }
}

impl Invocation {
    pub fn file(&self) -> &Path {
        Path::new(&self.words[0])
    }

    pub fn arguments(&self) -> Result<Vec<String>, Error> {
        let text = |word: &OsString| {
            word.to_str().map(str::to_owned).ok_or_else(|| Error::Call(format!("the argument {word:?} is not UTF-8")))
        };
        self.words[1..].iter().map(text).collect()
    }
}

fn structures() -> impl TypedValueParser<Value = Structure> {
    PossibleValuesParser::new(Structure::ALL.map(Structure::name))
        .try_map(|name| Structure::from_name(&name).ok_or(name))
}

fn targets() -> impl TypedValueParser<Value = Architecture> {
    PossibleValuesParser::new(Architecture::ALL.map(Architecture::target))
        .map(|name| Architecture::ALL.into_iter().find(|it| it.target() == name).expect("it is one of these"))
}

fn levels() -> impl TypedValueParser<Value = Level> {
    PossibleValuesParser::new(["0", "1"]).map(|level| if level == "0" { Level::Unoptimised } else { Level::Optimised })
}
