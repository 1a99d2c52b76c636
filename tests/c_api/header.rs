use super::*;

const GENERATED: &str = include_str!(concat!(env!("OUT_DIR"), "/cvpc.h"));

/// Each constant, type and function of the header on one line, without comments.
fn declarations() -> Vec<String> {
    let body = GENERATED.split_once("#include <stdint.h>").unwrap().1;
    let (mut declarations, mut words) = (Vec::new(), Vec::new());
    for line in body.lines().filter(|line| !line.trim_start().starts_with("//")) {
        if line.starts_with("#define") {
            declarations.push(line.to_owned());
        } else if !line.starts_with('#') && !line.contains("extern \"C\"") {
            words.extend(line.split_whitespace());
            if line.ends_with(");") || (line.ends_with(';') && !line.starts_with(' ')) {
                declarations.push(std::mem::take(&mut words).join(" "));
            }
        }
    }
    declarations.sort();
    declarations
}

#[test]
fn the_committed_header_is_current() {
    let path = checkout().join("include/cvpc.h");
    if std::env::var_os("CVPC_UPDATE_HEADER").is_some() {
        std::fs::write(&path, GENERATED).unwrap();
    }
    let advice = "include/cvpc.h is stale; run CVPC_UPDATE_HEADER=1 cargo test --test c_api header";
    assert!(std::fs::read_to_string(path).unwrap() == GENERATED, "{advice}");
}

/// Whether `found` is a struct that starts with its size, with fields after those of `released`.
fn has_grown(released: &str, found: &str) -> bool {
    let fields = released.split_once('}').map(|(fields, _)| fields);
    fields.is_some_and(|fields| fields.contains("{ uint32_t size;") && found.starts_with(fields))
}

#[test]
fn the_released_abi_is_unchanged() {
    let (current, released) = (declarations(), include_str!("abi.txt"));
    for line in released.lines() {
        assert!(
            current.iter().any(|found| found == line || has_grown(line, found)),
            "released, and now changed or gone:\n{line}"
        );
    }
    let added: Vec<_> =
        current.into_iter().filter(|line| !released.lines().any(|known| known == line)).collect();
    assert!(
        added.is_empty(),
        "add these to tests/c_api/abi.txt to release them:\n{}",
        added.join("\n")
    );
}

#[test]
fn the_library_exports_the_header_and_nothing_else() {
    let symbols = run(Command::new("nm")
        .args(["-D", "--defined-only", "--just-symbols"])
        .arg(shared_library()));
    let name = |line: &String| Some(line.split_once('(')?.0.rsplit([' ', '*']).next()?.to_owned());
    let mut declared: Vec<String> = declarations().iter().filter_map(name).collect();
    let mut exported: Vec<&str> = symbols.lines().collect();
    declared.sort();
    exported.sort_unstable();
    assert_eq!(exported, declared);
    assert!(exported.iter().all(|symbol| symbol.starts_with("cvpc_")));
}
