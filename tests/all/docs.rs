//! Runs the examples of `README.md` and `docs/*.md`, and follows their links.
//!
//! Each page gets a scratch folder with a copy of `samples/`, and `jmatch` and `gel` on `PATH`.
//! - A fence with `file=NAME` in its info string writes that file.
//! - In a `console` fence, `sh` runs each line that begins with `$ `, and the lines after it must
//!   equal its stdout followed by its stderr. A line `...` stands for any lines. A command goes on
//!   in the next line if it ends in `\`.
//! - A command must exit with 0, or with N if the fence says `exit=N`. Such a fence may hold both
//!   kinds, but at least one of its commands must exit with N.
//!
//! With `PAGE=text` in the environment, only the pages whose name contains `text` are tested.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::common::{JMATCH, Run, Scratch, assert_no_faults, entries, project_path};

#[test]
#[cfg(unix)]
fn examples_run_as_shown() {
    assert_no_faults(&Page::all().iter().flat_map(Page::run_examples).collect::<Vec<_>>());
}

#[test]
fn relative_links_lead_somewhere() {
    assert_no_faults(&Page::all().iter().flat_map(Page::broken_links).collect::<Vec<_>>());
}

#[test]
fn an_ellipsis_stands_for_any_lines() {
    let fits = |shown: &str, got: &str| {
        lines_fit(&shown.split(' ').collect::<Vec<_>>(), &got.split(' ').collect::<Vec<_>>())
    };
    assert!(fits("a ... d", "a b c d") && fits("a ... b", "a b") && fits("... b ...", "a b c"));
    assert!(!fits("a ... d", "a d c") && !fits("a", "a b") && !fits("a b", "a"));
}

struct Page {
    path: PathBuf,
    /// The lines outside fences, with their numbers.
    prose: Vec<(usize, String)>,
    fences: Vec<Fence>,
}

struct Fence {
    line: usize,
    info: String,
    body: Vec<String>,
}

impl Page {
    fn all() -> Vec<Self> {
        let wanted = env::var("PAGE").unwrap_or_default();
        let paths = [vec![project_path("README.md")], entries(&project_path("docs"))].concat();
        (paths.iter().filter(|path| is_markdown(path)))
            .filter(|path| path.file_name().unwrap().to_string_lossy().contains(&wanted))
            .map(|path| Self::read(path))
            .collect()
    }

    fn read(path: &Path) -> Self {
        let text = fs::read_to_string(path).unwrap_or_else(|e| panic!("{}: {e}", path.display()));
        let mut page = Self { path: path.to_owned(), prose: vec![], fences: vec![] };
        let mut lines = (1..).zip(text.lines());
        while let Some((line, text)) = lines.next() {
            let info = text.trim_start().trim_start_matches('`');
            let opening = &text[..text.len() - info.len()];
            if !opening.ends_with("```") {
                page.prose.push((line, text.to_owned()));
                continue;
            }
            let indent = opening.trim_end_matches('`');
            let body = (lines.by_ref().take_while(|(_, text)| text.trim_end() != opening))
                .map(|(_, text)| text.strip_prefix(indent).unwrap_or(text).to_owned())
                .collect();
            page.fences.push(Fence { line, info: info.to_owned(), body });
        }
        page
    }

    fn run_examples(&self) -> Vec<String> {
        let folder = Scratch::new();
        copy_folder(&project_path("samples"), &folder.path("samples"));
        let mut faults = vec![];
        for fence in &self.fences {
            if let Some(name) = fence.setting("file=") {
                folder.write(name, fence.body.iter().map(|l| l.clone() + "\n").collect::<String>());
            } else if fence.info.starts_with("console")
                && let Err(fault) = fence.run(&folder)
            {
                faults.push(format!("{}:{}: {fault}", self.path.display(), fence.line));
            }
        }
        faults
    }

    fn broken_links(&self) -> Vec<String> {
        let mut faults = vec![];
        for (line, text) in &self.prose {
            let outside_code: String = text.split('`').step_by(2).collect();
            let targets = outside_code.split("](").skip(1).flat_map(|s| s.split([')', ' ']).next());
            for target in targets.filter(|target| !target.contains(':') && !self.reaches(target)) {
                faults.push(format!("{}:{line}: {target} leads nowhere", self.path.display()));
            }
        }
        faults
    }

    fn reaches(&self, target: &str) -> bool {
        let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
        let folder = self.path.parent().unwrap();
        let path = if file.is_empty() { self.path.clone() } else { folder.join(file) };
        let has_anchor = || Self::read(&path).anchors().any(|found| found == anchor);
        path.exists() && (anchor.is_empty() || !is_markdown(&path) || has_anchor())
    }

    /// The anchors that GitHub gives the headings.
    fn anchors(&self) -> impl Iterator<Item = String> {
        self.prose.iter().filter(|(_, text)| text.starts_with('#')).map(|(_, heading)| {
            let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            title.chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
        })
    }
}

impl Fence {
    fn setting(&self, prefix: &str) -> Option<&str> {
        self.info.split_whitespace().find_map(|word| word.strip_prefix(prefix))
    }

    /// Each command, with the lines that are shown after it.
    fn commands(&self) -> Result<Vec<(String, Vec<&str>)>, String> {
        let mut commands: Vec<(String, Vec<&str>)> = vec![];
        for line in &self.body {
            match (line.strip_prefix("$ "), commands.last_mut()) {
                (_, Some((command, _))) if command.ends_with('\\') => {
                    *command = format!("{command}\n{line}");
                }
                (Some(command), _) => commands.push((command.to_owned(), vec![])),
                (None, Some((_, shown))) => shown.push(line),
                (None, None) => return Err("a console fence must begin with `$ `".to_owned()),
            }
        }
        Ok(commands)
    }

    fn run(&self, folder: &Scratch) -> Result<(), String> {
        let exit: i32 = self.setting("exit=").map_or(0, |code| code.parse().unwrap());
        let mut exit_seen = false;
        for (command, shown) in self.commands()? {
            let run = shell(folder, &command);
            if !cfg!(feature = "js") && lacks_js(&run) {
                return Ok(());
            }
            let printed = run.stdout + &run.stderr;
            if run.code != 0 && run.code != exit {
                return Err(format!("$ {command}\nexits with {}:\n{printed}", run.code));
            }
            if !lines_fit(&shown, &printed.lines().collect::<Vec<_>>()) {
                return Err(format!("$ {command}\nprints something else:\n{printed}"));
            }
            exit_seen |= run.code == exit;
        }
        if exit_seen { Ok(()) } else { Err(format!("no command exits with {exit}")) }
    }
}

fn shell(folder: &Scratch, line: &str) -> Run {
    let binaries = Path::new(JMATCH).parent().unwrap().to_owned();
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([binaries].into_iter().chain(env::split_paths(&inherited)));
    let mut command = folder.command("sh");
    command.args(["-c", line]).env("PATH", path.unwrap());
    Run::of(command, "")
}

/// Whether the run failed because this build has no JavaScript.
fn lacks_js(run: &Run) -> bool {
    run.code == 2 && run.stderr.contains("`js`") && run.stderr.contains("feature")
}

/// Trailing blanks do not count, because a reader cannot see them and editors remove them.
fn lines_fit(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skip| lines_fit(rest, &printed[skip..])),
        [line, rest @ ..] => {
            printed.first().is_some_and(|first| first.trim_end() == line.trim_end())
                && lines_fit(rest, &printed[1..])
        }
    }
}

fn is_markdown(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in entries(from) {
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_folder(&path, &copy);
        } else {
            fs::copy(&path, copy).unwrap();
        }
    }
}
