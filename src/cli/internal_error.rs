//! A panic is a fault in clockplan, and is reported as one.

use std::io::{Write, stderr, stdout};
use std::panic::PanicHookInfo;
use std::sync::Mutex;

use super::finished::Finished;
use crate::limits::lock;
use crate::project::Files;
use crate::report::{self, Status};
use crate::source::{Code, Diagnostic, printable};

/// Who reads the output.
#[derive(Clone, Copy)]
pub enum Audience {
    People,
    Json,
    Verifyta,
}

/// From now on a panic on any thread ends the program at once: the others may be waiting for that thread,
/// and nothing that they find can be trusted.
pub fn report_panics(audience: Audience) {
    std::panic::set_hook(Box::new(move |panic| {
        static FIRST: Mutex<()> = Mutex::new(());
        let _others_wait = lock(&FIRST);
        let finished = finished(panic);
        let error = &finished.files.diagnostics[0];
        let mut text = finished.files.sources.render(error, false);
        if let Audience::Verifyta = audience {
            text.insert_str(0, &crate::verifyta::error_line(None, &printable(&error.message)));
        }
        let _nowhere_else_to_say_it = stderr().write_all(text.as_bytes());
        if let Audience::Json = audience {
            let _nowhere_else_to_say_it = writeln!(stdout(), "{}", finished.json());
        }
        let code = match audience {
            Audience::Verifyta => super::verifyta::FAILURE,
            _ => Status::Undecided.exit_code(),
        };
        std::process::exit(code.into());
    }));
}

fn finished(panic: &PanicHookInfo) -> Finished {
    let place = panic.location().map_or(String::new(), |place| format!(", at {place}"));
    let reason = format!("{}{place}", report::unread::panic_reason(panic.payload()));
    let quoted = |word: std::ffi::OsString| match word.to_string_lossy() {
        word if word.chars().all(|it| it.is_alphanumeric() || "-_./=,".contains(it)) => word.into_owned(),
        word => format!("'{}'", word.replace('\'', r"'\''")),
    };
    let help = format!(
        "this is a fault in clockplan, not in your input; please report it with the files and these lines\n\
         version: {}\ncommand: {}",
        env!("CARGO_PKG_VERSION"),
        std::env::args_os().map(quoted).collect::<Vec<_>>().join(" ")
    );
    let mut files = Files::default();
    files.diagnostics.push(Diagnostic::error(Code::InternalError, &reason).help(help));
    Finished { constants: Vec::new(), report: report::unread::report(&reason), files, shown: 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VARIABLE: &str = "CLOCKPLAN_TEST_AUDIENCE";

    /// The hook ends the process, so the test runs itself again.
    #[test]
    fn a_panic_on_any_thread_is_an_internal_error() {
        if let Ok(name) = std::env::var(VARIABLE) {
            report_panics(if name == "json" { Audience::Json } else { Audience::Verifyta });
            std::thread::spawn(|| panic!("no such zone")).join().unwrap();
        }
        let run = |name| {
            let mut command = std::process::Command::new(std::env::current_exe().unwrap());
            let output = command.arg("a_panic_on_any_thread").env(VARIABLE, name).output().unwrap();
            let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
            (output.status.code(), stdout, stderr)
        };
        let (code, stdout, stderr) = run("json");
        let json: serde_json::Value = serde_json::from_str(&stdout[stdout.find('{').unwrap()..]).unwrap();
        assert_eq!((code, json["result"].as_str()), (Some(3), Some("undecided")));
        assert!(json["reason"].as_str().unwrap().starts_with("internal error: no such zone, at "));
        assert_eq!(json["diagnostics"][0]["code"], "internal-error");
        for phrase in ["a fault in clockplan", env!("CARGO_PKG_VERSION"), " a_panic_on_any_thread", file!()] {
            assert!(stderr.contains(phrase), "{stderr}");
        }
        let (code, stdout, stderr) = run("verifyta");
        assert!(
            code == Some(1) && !stdout.contains('{') && stderr.contains("[error] internal error"),
            "{stderr}"
        );
    }
}
