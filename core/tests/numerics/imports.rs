//! Imports point down the list of rooms, and never in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// From the lowest up. Rooms on one floor do not know each other. Files at the top of the crate are below them all.
const FLOORS: [&[&str]; 4] =
    [&["operator"], &["denoise", "pick", "ray", "solve", "wave"], &["invert"], &["imaging", "tomography"]];

type Module = Vec<String>;

/// Each module's source without its comments and its tests.
fn read(folder: &Path, module: Module, sources: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = if stem == "mod" || stem == "lib" { module.clone() } else { [&module[..], &[stem]].concat() };
        if path.is_dir() {
            read(&path, inner, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text
                .split("#[cfg(test)]\nmod tests")
                .next()
                .unwrap()
                .lines()
                .map(|line| line.split("//").next().unwrap());
            sources.insert(inner, lines.collect::<Vec<_>>().join("\n"));
        }
    }
}

/// Adds the paths of the tree that `text` starts with, such as `a::{b, c::d}`, and returns the rest.
fn expand<'t>(mut text: &'t str, mut path: Module, paths: &mut Vec<Module>) -> &'t str {
    loop {
        text = text.trim_start();
        if let Some(mut rest) = text.strip_prefix('{') {
            while !rest.trim_start().starts_with('}') {
                rest = expand(rest, path.clone(), paths);
                rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
            }
            return &rest.trim_start()[1..];
        }
        let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        path.push(word.into());
        let Some(rest) = rest.strip_prefix("::") else {
            paths.push(path);
            return rest;
        };
        text = rest;
    }
}

/// The whole paths that a module names. With `exports`, only those that it passes on; without, all the others.
fn paths(module: &Module, sources: &BTreeMap<Module, String>, exports: bool) -> Vec<Module> {
    let (text, mut found) = (&sources[module], Vec::new());
    for (at, _) in text.match_indices("::") {
        let before = text[..at].trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
        let (first, line) = (&text[before.len()..at], before.rsplit('\n').next().unwrap().trim_start());
        let is_child = sources.contains_key(&[&module[..], &[first.into()]].concat()) && line.ends_with("use ");
        let is_export = line.starts_with("pub") && line.ends_with("use ");
        if (first == "crate" || first == "super" || is_child)
            && is_export == exports
            && !before.ends_with("::")
            && !line.ends_with("(in ")
        {
            expand(&text[before.len()..], module.clone(), &mut found);
        }
    }
    let tidy = |path: Module| {
        path.into_iter().fold(Module::new(), |mut whole, word| {
            match word.as_str() {
                "crate" => whole.clear(),
                "super" => drop(whole.pop()),
                "self" => {}
                _ => whole.push(word),
            }
            whole
        })
    };
    found.into_iter().map(tidy).collect()
}

/// The module that defines what a path names.
fn home(path: &[String], sources: &BTreeMap<Module, String>) -> Module {
    let len = (0..=path.len()).rfind(|&len| sources.contains_key(&path[..len])).unwrap();
    let module = path[..len].to_vec();
    let passed_on = paths(&module, sources, true)
        .into_iter()
        .find(|export| export.last() == path.get(len) && export[..] != path[..=len]);
    passed_on.map_or(module, |export| home(&export, sources))
}

fn faults(sources: &BTreeMap<Module, String>) -> Vec<String> {
    let homes = |module: &Module| {
        paths(module, sources, false).iter().map(|path| home(path, sources)).filter(|home| home != module).collect()
    };
    let mut imports: BTreeMap<_, BTreeSet<Module>> =
        sources.keys().map(|module| (module.clone(), homes(module))).collect();
    let floor = |module: &Module| {
        module.first().and_then(|room| FLOORS.iter().position(|floor| floor.contains(&room.as_str())))
    };
    let mut faults = Vec::new();
    for (module, used) in &imports {
        let wrong = used
            .iter()
            .filter(|used| floor(used).is_some() && used.first() != module.first() && floor(used) >= floor(module));
        faults.extend(wrong.map(|used| format!("{} imports {}", module.join("::"), used.join("::"))));
    }
    // Modules that import nothing, or that nothing imports, are in no circle. What is left when all those are gone is.
    while let Some(end) = imports.keys().find(|module| {
        !imports[*module].iter().any(|used| imports.contains_key(used))
            || !imports.values().any(|used| used.contains(*module))
    }) {
        imports.remove(&end.clone());
    }
    faults.extend(imports.keys().map(|module| format!("{} is in a circle", module.join("::"))));
    faults
}

#[test]
fn no_import_points_up_or_sideways_or_in_a_circle() {
    let mut sources = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new(), &mut sources);
    assert!(sources.len() > 100);
    assert_eq!(faults(&sources), [""; 0]);
}

#[test]
fn the_check_sees_through_exports_and_groups() {
    let sources = [
        ("", "pub use grid::Grid;"),
        ("grid", ""),
        ("ray", "pub use trace::Ray;"),
        ("ray/trace", "use crate::{Grid, solve::{Lsqr as Solver}};"),
        ("solve", "pub(crate) use lsqr::Lsqr;\npub use run::Run;"),
        ("solve/lsqr", "use super::Run;"),
        ("solve/run", "fn run() { super::Lsqr::new(); }"),
    ];
    let module = |name: &str| name.split_terminator('/').map(String::from).collect();
    let faults = faults(&sources.into_iter().map(|(name, text)| (module(name), text.into())).collect());
    assert_eq!(faults, ["ray::trace imports solve::lsqr", "solve::lsqr is in a circle", "solve::run is in a circle"]);
}
