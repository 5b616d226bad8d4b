//! Bases over fields of rational functions.

use crate::support::{Scratch, repository};
use crate::sweeps::ideals::{elements, is_basis_script};

#[test]
fn systems_from_geometry_robotics_and_identifiability_have_the_bases_of_singular() {
    let scratch = Scratch::new();
    for name in [
        "heron",
        "apollonius",
        "two-conics",
        "bisectors",
        "two-links",
        "three-links",
        "four-bar",
        "platform",
        "compartments",
        "cycle",
    ] {
        let path = format!("tests/cases/parametric/{name}.toml");
        let system: toml::Table =
            std::fs::read_to_string(repository(&path)).unwrap().parse().unwrap();
        let text = |key: &str| system[key].to_string().replace(['"', '[', ']'], "");
        let check = is_basis_script(elements(&scratch.run(&format!("gb -f @{path}"))));
        let ring =
            format!("ring the_ring = (0, {}), ({}), dp", text("parameters"), text("variables"));
        scratch.write(
            "check.sing",
            format!(
                "LIB \"general.lib\"; {ring}; ideal given = {};\n{check} quit;",
                text("equations")
            ),
        );
        assert_eq!(scratch.peer("Singular", &["-q", "check.sing"]).trim(), "1", "{name}");
    }
}

/// The basis is [y, x], but at a = 1 the two equations are one.
#[test]
fn a_condition_covers_what_no_leading_coefficient_shows() {
    let scratch = Scratch::new();
    scratch.write("in.ms", "x,a,y\n0\nx+y, x+a*y\n");
    let output = scratch.run("gb -f in.ms --parameters a");
    assert!(output.contains("#specializes if nonzero: (a-1)\n#---\n[y, \nx]:"), "{output}");
    assert!(scratch.run("gb -f in.ms --parameters a -g 1").ends_with("[y, \nx]:\n"));
    scratch.refuses("gb -f in.ms --parameters b", 2, "b");
    scratch.write("in.ms", "x,a\n7\nx+a\n");
    scratch.refuses("gb -f in.ms --parameters a", 2, "characteristic");
}

#[test]
fn a_system_file_may_divide_and_need_no_parameters() {
    let scratch = Scratch::new();
    scratch
        .write("in.toml", "variables = 'x'\nparameters = 'a'\nequations = ['(x^3 - a x)/x = 0']");
    assert_eq!(elements(&scratch.run("gb -f in.toml")), "x^2-a");
    scratch.write("in.toml", "variables = 'x, y'\nequations = ['x = y', 'x y = 2']");
    assert_eq!(elements(&scratch.run("gb -f in.toml")), "x-y, \ny^2-2");
    scratch.write("in.toml", "levels = [2, 2]\nmargins = [[1], [2]]");
    scratch.refuses("gb -f in.toml", 2, "system");
}

#[test]
fn every_backend_and_a_resumed_run_give_the_same_text() {
    let scratch = Scratch::new();
    let run = |flags: &str| {
        scratch.run(&format!("gb -f @tests/cases/parametric/platform.toml --order lex {flags}"))
    };
    let first = run("--work-dir job");
    let stored = || std::fs::read_dir(scratch.path("job")).unwrap().count();
    let files = stored();
    assert!(files > 1);
    for flags in ["--work-dir job", "--backend scalar", "--backend gpu", "-t 2"] {
        assert!(run(flags) == first, "{flags}");
    }
    assert_eq!(stored(), files);
    scratch.refuses("gb -f @tests/cases/parametric/platform.toml --work-dir job", 2, "job");
}
