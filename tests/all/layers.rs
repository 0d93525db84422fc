//! Keeps the modules in their order, so that no import goes round in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::common::{assert_no_faults, entries, project_path};

/// Each module with its children, of which each may use only those before it.
const ORDER: &[(&str, &str)] = &[
    ("", "diagnostic options input types functions output jmt gelatin jertl author api command"),
    ("output", "names schema events relay format write value document"),
    ("jmt", "syntax lint schema table program run"),
    ("jmt/table", "bits words bars aligned layout headings cutter"),
    (
        "jmt/program",
        "slots text typing selector expression op effects code starts liveness lower compile",
    ),
    (
        "jmt/run",
        "sources window element reading evaluate matcher row ignore plan shared_sink context lookahead observer \
         step search journal fast_path scheduler diagnose trace recover passes",
    ),
    ("jmt/run/reading", "list value variables scope state seen fault capture log trail"),
    ("jmt/run/plan", "routes planner cache"),
    ("jmt/run/fast_path", "halt span stacks values calls instructions pending commands walk"),
    ("jmt/run/search", "findings closure forks skip"),
    ("jmt/run/journal", "attributes second_report skips near_headings totals verify"),
    ("jmt/run/diagnose", "hints values rows difference no_fit ambiguity"),
    ("jmt/run/trace", "steps stale checks tracer"),
    ("jmt/run/recover", "likeness watcher groups"),
];

/// The path of each source file below `folder`, and its code without comments and tests.
fn sources(folder: &str) -> Vec<(String, String)> {
    let (root, mut found) = (project_path(folder), vec![]);
    let mut paths = entries(&root);
    while let Some(path) = paths.pop() {
        let name = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        if name.contains("tests") || name.starts_with("bin") {
            continue;
        } else if path.is_dir() {
            paths.extend(entries(&path));
        } else if let Some(name) = name.strip_suffix(".rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
            found.push((name.to_owned(), code.join("\n")));
        }
    }
    found
}

fn word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// The paths that `code` names with `crate::` or `super::`, from the root of the crate.
fn paths_in<'a>(module: &[&'a str], code: &'a str) -> Vec<Vec<&'a str>> {
    let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
    let mut paths = vec![];
    for (at, _) in starts.filter(|(at, _)| !code[..*at].ends_with("::")) {
        let (mut path, mut rest) = (module.to_vec(), &code[at..]);
        loop {
            match word(rest) {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                "" => break,
                name => path.push(name),
            }
            let Some(more) = rest[word(rest).len()..].strip_prefix("::") else { break };
            rest = more;
        }
        let group = rest.strip_prefix('{').map_or("", |group| group.split('}').next().unwrap());
        paths.extend(group.split(',').map(|name| [&path[..], &[word(name.trim_start())]].concat()));
    }
    paths
}

#[test]
fn a_module_uses_only_those_before_it() {
    let (mut faults, mut checked) = (vec![], 0);
    for (file, code) in sources("src").iter().filter(|source| source.0 != "lib") {
        let module: Vec<&str> = file.trim_end_matches("/mod").split('/').collect();
        for path in paths_in(&module, code) {
            let shared = module.iter().zip(&path).take_while(|(own, other)| own == other).count();
            let order = ORDER.iter().find(|entry| entry.0 == module[..shared].join("/"));
            let (Some((_, order)), Some(own), Some(other)) =
                (order, module.get(shared), path.get(shared))
            else {
                continue;
            };
            let rank = |name: &&str| order.split(' ').position(|listed| listed == *name);
            checked += 1;
            // A name that is not listed is an item of the parent, which uses all its children.
            if rank(other).is_none() || rank(other) > rank(own) {
                faults.push(format!("src/{file}.rs uses {}", path.join("::")));
            }
        }
    }
    assert!(checked > 500, "only {checked} paths were found");
    assert_no_faults(&faults);
}

#[test]
fn no_type_has_methods_in_more_than_two_files() {
    let mut faults = vec![];
    for folder in ["src", "formatters/src", "regex/src", "python/src"] {
        let (sources, mut files) = (sources(folder), BTreeMap::<_, BTreeSet<_>>::new());
        let defines = |code: &str, name: &str| {
            let mut items = code.match_indices("struct ").chain(code.match_indices("enum "));
            items.any(|(at, keyword)| word(&code[at + keyword.len()..]) == name)
        };
        for (file, code) in &sources {
            for line in code.lines().filter(|l| l.starts_with("impl") && !l.contains(" for ")) {
                let generics = if line.starts_with("impl<") { "> " } else { " " };
                let name = word(line.split_once(generics).unwrap().1);
                // Of several types with one name, the one that is defined nearest is meant.
                let nearness = |other: &str| {
                    file.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count()
                };
                let homes = sources.iter().filter(|(_, code)| defines(code, name));
                let home = homes.max_by_key(|(other, _)| (other == file, nearness(other)));
                files.entry((name, home.map(|home| &home.0))).or_default().insert(file);
            }
        }
        assert!(!files.is_empty());
        let spread = files.iter().filter(|(_, files)| files.len() > 2);
        faults.extend(spread.map(|((name, _), files)| format!("{folder}: {name} in {files:?}")));
    }
    assert_no_faults(&faults);
}
