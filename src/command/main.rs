//! The `metc` command.

mod allocator;
mod cli;
mod fmt;
mod lsp;
mod manual;
mod repl;
mod report;
mod test;

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::{mem, panic};

use metc::{Architecture, Error, Passes, Program, Stage, Target};
use metc_runtime::streams::{self, Stream};

use crate::cli::{Cli, Command, Emitted};
use crate::report::Reporter;

metc_runtime::plug_closed_streams_before_main!();

fn main() {
    allocator::spare_limited_addresses();
    let cli = Cli::from_command_line().unwrap_or_else(|answer| answer_without_running(&answer));
    let reporter = Reporter::new(cli.message_format, cli.color);
    let panicked = |_| reporter.outcome(Err(Error::Internal("it panicked, as shown above".to_owned())));
    let status = panic::catch_unwind(|| execute(cli, reporter)).unwrap_or_else(panicked);
    // An ordinary exit would have the allocator give back its pages one by one, for a twentieth of a short run.
    signal_hook::low_level::exit(status.into())
}

/// For `--help`, `--version` and a wrong call. Left to itself, clap would ignore an output that cannot be written.
fn answer_without_running(answer: &clap::Error) -> ! {
    if answer.use_stderr() || std::io::stdout().is_terminal() {
        answer.exit();
    }
    let reporter = Reporter::new(Default::default(), Default::default());
    std::process::exit(reporter.outcome(write_out(&answer.to_string())).into())
}

/// Returns the exit status.
fn execute(Cli { command, structure, level, skip, .. }: Cli, reporter: Reporter) -> u8 {
    let passes = match skip.iter().try_fold(Passes::from(level), |passes, name| passes.skip(name)) {
        Ok(passes) => passes,
        Err(error) => return reporter.outcome(Err(error)),
    };
    let is_only_program = !matches!(&command, Command::Check { files } if files.len() > 1);
    let with_program = |file: &Path, action: &dyn Fn(&Program) -> Result<(), Error>| {
        reporter.outcome(Program::from_file(file, structure).map(Program::allow_c).and_then(|program| {
            reporter.diagnostics(program.warnings());
            let outcome = action(&program);
            // The process is about to end, and freeing a program takes a sixth as long as checking it.
            if is_only_program {
                mem::forget(program);
            }
            outcome
        }))
    };
    match command {
        Command::Check { files } => files.iter().map(|file| with_program(file, &|_| Ok(()))).max().unwrap_or(0),
        Command::Fmt(arguments) => fmt::run(arguments, reporter),
        Command::Run(invocation) => with_program(invocation.file(), &|program| {
            let compiled = program.compile_watched(passes.clone(), &mut |_, _, _| {})?;
            compiled
                .runner()
                .arguments(invocation.arguments()?)
                .input(Stream::input())
                .output(streams::output())
                .errors(Stream::errors())
                .run()
        }),
        Command::Eval { trace, invocation } => with_program(invocation.file(), &|program| {
            let mut stderr = Stream::errors();
            program.eval_in(
                &invocation.arguments()?,
                &mut streams::world(streams::output()),
                trace.then_some(&mut stderr),
            )
        }),
        Command::Build { file, output, portable, target } => with_program(&file, &|program| {
            let executable = output.as_deref().unwrap_or(Path::new(file.file_stem().unwrap_or_default()));
            let target = target.or(portable.then_some(Architecture::HOST)).map_or(Target::Native, Target::Baseline);
            program.build_for(target, passes.clone(), executable)
        }),
        Command::Emit { stage, file, after } => {
            with_program(&file, &|program| write_out(&emit(program, passes.clone(), stage, after.as_deref())?))
        }
        Command::Repl { file } => reporter.status(repl::run(file, structure, passes, reporter)),
        Command::Test { files } => reporter.status(test::run(&files, structure, &passes, reporter)),
        Command::Doc { module } => reporter.outcome(manual::page(&module, structure).and_then(|page| write_out(&page))),
        Command::Lsp { .. } => reporter.status(lsp::run(structure)),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::grammar(), "metc", &mut script);
            reporter.outcome(write_out(&String::from_utf8_lossy(&script)))
        }
    }
}

fn emit(program: &Program, passes: Passes, stage: Emitted, after: Option<&str>) -> Result<String, Error> {
    match (stage, after) {
        (Emitted::Cps, Some(pass)) => program.emit_after(passes, pass),
        (_, Some(_)) => Err(Error::Call("`--after` goes only with `emit cps`".to_owned())),
        (Emitted::Core, _) => program.to_core(),
        (Emitted::Passes, _) => {
            let need = |is_needed| if is_needed { "needed" } else { "optional" };
            Ok(passes
                .iter()
                .map(|pass| format!("{:<17} {:<9} {}\n", pass.name(), need(pass.is_needed()), pass.purpose()))
                .collect())
        }
        (Emitted::Handlers, _) => program.emit_handlers(passes),
        (Emitted::Cps, _) => program.emit(passes, Stage::Cps),
        (Emitted::Clif, _) => program.emit(passes, Stage::Clif),
        (Emitted::Asm, _) => program.emit(passes, Stage::Asm),
    }
}

fn write_out(text: &str) -> Result<(), Error> {
    Stream::output().write_all(text.as_bytes()).map_err(Error::Output)
}
