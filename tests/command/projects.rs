//! The scenarios of `tests/projects/`: tiny workspaces and repositories with planted double locks.
//!
//! | a line | does |
//! | --- | --- |
//! | `== TITLE` | starts a scenario in an empty folder |
//! | `lib FOLDER [name=N] [version=V] [edition=E]: CODE` | writes a package whose `run` has this code |
//! | `package FOLDER ..:` | writes only its manifest |
//! | `vendor FOLDER ..: CODE` | as `lib`, and has cargo take registry packages from the folder above |
//! | `file PATH: TEXT` | writes a file |
//! | `$ COMMAND` | runs a shell command; `commit` commits everything |
//! | `? COMMAND => WORDS` | runs one that calls `lint`, which must report just these |
//!
//! Indented lines go on with the manifest or the file. `twice!(NAME)` and `twice!(NAME if CFG)` plant a
//! double lock. A word is its `NAME`, or `fixed:NAME`, or the code of a notice. `HOOK` and `PIPELINE` are
//! the manual's commands. With `DLSS_ASK_CARGO=1`, `lint` is `cargo check`, to check the answers themselves.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use rayon::prelude::*;

use crate::sandbox::{Run, Sandbox, TOOL};

const GIT_SETTINGS: &str = "[user]\nname = test\nemail = test@example.org\n[init]\ndefaultBranch = main
[protocol \"file\"]\nallow = always\n[uploadpack]\nallowFilter = true\n";

fn asks_cargo() -> bool {
    std::env::var_os("DLSS_ASK_CARGO").is_some()
}

/// The rest of the manual's line that starts so.
fn recipe(start: &str) -> &'static str {
    include_str!("../../docs/pull-requests.md").lines().find_map(|line| line.trim().strip_prefix(start)).unwrap()
}

fn planted(text: &str) -> String {
    let Some((before, rest)) = text.split_once("twice!(") else {
        return text.to_owned();
    };
    let (argument, after) = rest.split_once(");").unwrap();
    let (name, cfg) = argument.split_once(" if ").unwrap_or((argument, "all()"));
    let code = match asks_cargo() {
        true => format!("let planted_{name} = ();"),
        false => format!(
            "static {name}: std::sync::Mutex<u8> = std::sync::Mutex::new(0);\nlet _held = {name}.lock();\nlet _again = {name}.lock();"
        ),
    };
    format!("{before}\n#[cfg({cfg})]\n{{\n{code}\n}}\n{}", planted(after))
}

struct Scenario(Sandbox);

impl Scenario {
    fn new() -> Self {
        let sandbox = Sandbox::empty();
        let lint = match asks_cargo() {
            true => format!("'{}' check -vv --offline", env!("CARGO")),
            false => format!("'{TOOL}'"),
        };
        let lint = format!("exec {lint} \"$@\" --message-format json >\"$TOP/report\"");
        let commit = "git init -q && git add -A && git commit -qm change".to_owned();
        for (name, script) in [("bin/lint", &lint), ("bin/cargo-dlss-lint", &lint), ("bin/commit", &commit)] {
            sandbox.write(name, &format!("#!/bin/sh\n{script}\n"));
            fs::set_permissions(sandbox.path(name), Permissions::from_mode(0o755)).unwrap();
        }
        sandbox.write("git-settings", GIT_SETTINGS);
        fs::create_dir(sandbox.path("project")).unwrap();
        Self(sandbox)
    }

    fn shell(&self, script: &str) -> Run {
        let mut shell = self.0.command("sh");
        shell.args(["-c", script]).current_dir(self.0.path("project"));
        shell.env("PATH", format!("{}:{}", self.0.path("bin").display(), std::env::var("PATH").unwrap()));
        shell.envs(
            [("TOP", ""), ("CARGO_HOME", "home"), ("GIT_CONFIG_GLOBAL", "git-settings")]
                .map(|it| (it.0, self.0.path(it.1))),
        );
        Run::of(shell.env_remove("CARGO_TARGET_DIR"))
    }

    fn write(&self, name: &str, text: &str) {
        let path = dlss_extractor::workspace::normalize(&self.0.path("project").join(name));
        self.0.write(path.to_str().unwrap(), &planted(text));
        if text.starts_with("#!/") {
            fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
        }
    }

    fn write_package(&self, verb: &str, head: &str, code: &str, tables: &str) {
        let folder = head.split(' ').next().unwrap();
        let option = |key: &str, usual| head.split(' ').find_map(|it| it.strip_prefix(key)).unwrap_or(usual);
        let name = option("name=", Path::new(folder).file_name().map_or("app", |it| it.to_str().unwrap()));
        let (version, edition) = (option("version=", "1.0.0"), option("edition=", "2021"));
        let manifest = format!("[package]\nname = '{name}'\nversion = '{version}'\nedition = '{edition}'\n{tables}");
        self.write(&format!("{folder}/Cargo.toml"), &manifest);
        if verb != "package" {
            self.write(&format!("{folder}/src/lib.rs"), &format!("pub fn run() {{ {code} }}\n"));
        }
        if verb == "vendor" {
            self.write(&format!("{folder}/.cargo-checksum.json"), "{\"files\":{}}");
            let above = folder.rsplit_once('/').unwrap().0;
            self.write(
                ".cargo/config.toml",
                &format!("[source]\ncrates-io.replace-with = 'v'\nv.directory = '{above}'\n"),
            );
        }
    }

    fn perform(&self, step: &str) -> Result<(), String> {
        let step = step
            .replace("HOOK", recipe("entry: "))
            .replace("PIPELINE", &format!("lint {}", recipe("- cargo-dlss-lint ")));
        let (line, more) = step.split_once('\n').unwrap_or((&step, ""));
        let (verb, rest) = line.split_once(' ').unwrap();
        let (head, text) = rest.split_once(':').map_or((rest, ""), |it| (it.0, it.1.trim()));
        match verb {
            "lib" | "package" | "vendor" => self.write_package(verb, head, text, &format!("{more}\n")),
            "file" => self.write(head, format!("{text}\n{more}\n").trim_start()),
            "$" => match self.shell(rest) {
                run if run.status == 0 => {}
                run => return Err(format!("`{rest}` failed: {}", run.stderr)),
            },
            "?" => return self.expect(rest.split_once("=>").unwrap()),
            _ => panic!("no such step: {line}"),
        }
        Ok(())
    }

    fn expect(&self, (command, words): (&str, &str)) -> Result<(), String> {
        if asks_cargo()
            && ["--with-deps", "--no-deps", "--diff", "--cfg"]
                .iter()
                .any(|flag| command.contains(&format!("lint {flag}")))
        {
            return Ok(());
        }
        self.0.write("report", "");
        let run = Run { stdout: String::new(), ..self.shell(command) };
        let run = Run { stdout: self.0.read("report"), ..run };
        let mut found = if asks_cargo() { compiled(&run) } else { reported(&run) };
        let mut wanted: Vec<_> = words.split_whitespace().collect();
        let fails = !asks_cargo() && wanted.iter().any(|word| word.starts_with(char::is_uppercase));
        found.sort();
        wanted.sort();
        match found == wanted && run.status == i32::from(fails) && !run.stdout.is_empty() {
            true => Ok(()),
            false => Err(format!("`{command}` gave {found:?} and exit {}, not {wanted:?}\n{}", run.status, run.stderr)),
        }
    }
}

fn reported(run: &Run) -> Vec<String> {
    let word = |line: &serde_json::Value| match (line["reason"].as_str()?, line["dlss"]["kind"].as_str()) {
        (_, Some("double_lock")) => Some(line["dlss"]["locks"][0].as_str()?.rsplit("::").next()?.to_owned()),
        ("dlss-gone", _) if line["fixed"] == true => {
            Some(format!("fixed:{}", line["title"].as_str()?.split('`').nth(1)?))
        }
        (_, code) => code.map(str::to_owned),
    };
    run.values("").iter().filter_map(word).collect()
}

fn compiled(run: &Run) -> Vec<String> {
    let names =
        run.stdout.split("unused variable: `planted_").skip(1).map(|rest| rest.split('`').next().unwrap().to_owned());
    Vec::from_iter(names.collect::<std::collections::BTreeSet<_>>())
}

fn play(family: &str) {
    let text =
        fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/projects/{family}.txt"))).unwrap();
    let scenarios: Vec<_> = text.split("== ").skip(1).collect();
    let failure = |text: &&str| {
        let (title, body) = text.split_once('\n').unwrap();
        assert!(body.contains("\n? "), "{title} expects nothing");
        let (scenario, body) = (Scenario::new(), body.replace("\n  ", "\0"));
        let mut steps = body.lines().filter(|line| !line.is_empty()).map(|line| line.replace('\0', "\n"));
        steps.try_for_each(|step| scenario.perform(&step)).err().map(|cause| format!("{title}: {cause}"))
    };
    let failures: Vec<_> = scenarios.par_iter().filter_map(failure).collect();
    assert!(!scenarios.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

macro_rules! families {
    ($module:ident: $($family:ident)*) => {
        mod $module {
            $(#[test]
            fn $family() {
                super::play(stringify!($family));
            })*
        }
    };
}

families!(as_cargo: targets features members sources configuration);
families!(as_git: untracked moves history);

#[test]
fn messages_name_packages_and_targets_as_cargo_does() {
    for (folder, tables) in [("other", ""), ("app", "[lib]\ncrate-type = ['cdylib', 'rlib']\ndoctest = false")] {
        let scenario = Scenario::new();
        scenario.write_package("lib", &format!("{folder} name=app"), "twice!(A);", tables);
        scenario.shell(&format!("cd {folder} && lint"));
        let ours = Run { stdout: scenario.0.read("report"), stderr: String::new(), status: 0 };
        let cargo = scenario
            .shell(&format!("cd {folder} && '{}' metadata --no-deps --offline --format-version 1", env!("CARGO")));
        assert_eq!(ours.values("/package_id"), cargo.values("/packages/0/id"));
        assert_eq!(ours.values("/target")[..1], cargo.values("/packages/0/targets/0"));
    }
}
