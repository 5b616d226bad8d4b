//! Tells the benchmarks which commit they measure.

use std::process::Command;

const SOURCES: [&str; 2] = ["src", "shaders"];

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn main() {
    // A new commit of the same sources is no reason to build again.
    SOURCES.iter().for_each(|directory| println!("cargo::rerun-if-changed={directory}"));
    // An unpacked copy may lie within some other repository.
    let commit = git(&["ls-files", "--error-unmatch", "build.rs"]).and_then(|_| {
        let changes = git(&[&["status", "--porcelain", "--"], &SOURCES[..]].concat())?;
        let commit = git(&["rev-parse", "--short=12", "HEAD"])?;
        Some(commit + if changes.is_empty() { "" } else { " with changes" })
    });
    println!("cargo::rustc-env=ELIMINANT_COMMIT={}", commit.as_deref().unwrap_or("unknown"));
}
