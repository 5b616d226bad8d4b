//! Work directories, units and the Snakemake workflow.

use std::fs;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::support::{Scratch, repository};

fn units(scratch: &Scratch) -> Vec<std::path::PathBuf> {
    let entries = fs::read_dir(scratch.path("job/units")).into_iter().flatten();
    let mut paths: Vec<_> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().unwrap() == "unit")
        .collect();
    paths.sort();
    paths
}

fn modified(paths: &[std::path::PathBuf]) -> Vec<std::time::SystemTime> {
    paths.iter().map(|path| fs::metadata(path).unwrap().modified().unwrap()).collect()
}

#[test]
fn a_job_killed_at_random_moments_resumes_and_redoes_nothing() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let expected = scratch.run("eliminate model7");
    scratch.run("plan model7 --shares 40 --work-dir job");
    let mut interruptions = 0;
    loop {
        let before = units(&scratch);
        let times = modified(&before);
        let mut child = scratch
            .command("eliminate model7 --work-dir job -o out.txt --quiet")
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        // Waiting for units, not for a time, lands the kills in mid-job on any machine.
        let (goal, start) = (before.len() + random.usize(0..30), Instant::now());
        while units(&scratch).len() < goal && child.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < Duration::from_secs(600), "the job hangs");
            std::thread::sleep(Duration::from_millis(1));
        }
        std::thread::sleep(Duration::from_micros(random.u64(..3000)));
        child.kill().unwrap();
        let finished = child.wait().unwrap().success();
        assert_eq!(modified(&before), times);
        if finished {
            break;
        }
        interruptions += 1;
    }
    assert!(interruptions >= 2);
    assert!(scratch.read("out.txt") == expected);
    assert_eq!(fs::read_dir(scratch.path("job/units")).unwrap().count(), 3 * 40);
}

#[test]
fn only_torn_files_are_redone() {
    let scratch = Scratch::new();
    let command = "data-discriminant model3 --work-dir job";
    scratch.run("plan model3 --result data-discriminant --shares 4 --work-dir job");
    let expected = scratch.run(command);
    let paths = units(&scratch);
    let (contents, times): (Vec<_>, _) =
        (paths.iter().map(|path| fs::read(path).unwrap()).collect(), modified(&paths));
    fs::write(&paths[0], &contents[0][..100]).unwrap();
    fs::write(&paths[1], [&contents[1][..99], b"?!", &contents[1][101..]].concat()).unwrap();
    assert!(scratch.run(command) == expected);
    assert!(paths.iter().map(|path| fs::read(path).unwrap()).eq(contents));
    assert_eq!(modified(&paths[2..]), times[2..]);

    scratch.write("job/job.json", "{\"form");
    scratch.refuses("eliminate model3 --work-dir job", 2, "job belongs to another job");
    assert!(scratch.run(command) == expected);
}

#[cfg(unix)]
#[test]
fn a_job_resumes_after_a_write_fails() {
    let scratch = Scratch::new();
    let limited = "ulimit -f 8; \"$0\" eliminate model5 --work-dir job 2>&1; echo status $?";
    let output = scratch.peer("sh", &["-c", limited, env!("CARGO_BIN_EXE_eliminant")]);
    assert!(
        output.contains("cannot write job/units/eliminant-0-0.unit") && output.contains("status 1"),
        "{output}"
    );
    assert!(scratch.run("eliminate model5 --work-dir job") == scratch.run("eliminate model5"));
}

#[test]
fn a_directory_of_another_job_or_in_use_is_refused() {
    let scratch = Scratch::new();
    scratch.run("eliminate die --work-dir job");
    for other in ["eliminate coin", "eliminate die --var p1", "data-discriminant die"] {
        scratch.refuses(
            &format!("{other} --work-dir job"),
            2,
            "job belongs to another job (the eliminant of die in p0",
        );
    }
    let lock = fs::File::open(scratch.path("job/lock")).unwrap();
    lock.lock().unwrap();
    scratch.refuses("eliminate die --work-dir job", 2, "job is in use");
}

#[test]
fn units_are_deterministic_and_a_missing_one_is_named() {
    let scratch = Scratch::new();
    assert_eq!(scratch.json("plan model5 --shares 2 --work-dir job")["shares"], 2);
    scratch.run("unit --work-dir job --prime 0 --share 1");
    scratch.refuses("merge --work-dir job --primes 1", 1, "eliminant-0-0.unit is missing");
    scratch.refuses("unit --work-dir job --prime 0 --share 2", 2, "shares 0 to 1");
    let first = fs::read(&units(&scratch)[0]).unwrap();
    fs::remove_file(&units(&scratch)[0]).unwrap();
    scratch.run("unit --work-dir job --prime 0 --share 1 --backend scalar --threads 3");
    assert_eq!(fs::read(&units(&scratch)[0]).unwrap(), first);

    scratch.run("unit --work-dir job --prime 0 --share 0");
    scratch.refuses("merge --work-dir job --primes 1", 1, "needs more primes");
    (0..2).for_each(|share| {
        drop(scratch.run(&format!("unit --work-dir job --prime 1 --share {share}")))
    });
    assert!(scratch.run("merge --work-dir job --primes 2") == scratch.run("eliminate model5"));
}

#[test]
fn units_follow_the_stored_plan_and_make_none() {
    let scratch = Scratch::new();
    scratch.run("plan model4 --result data-discriminant --shares 1 --work-dir job");
    let (unit, path) = (
        "unit --work-dir job --prime 0 --share 0",
        scratch.path("job/plans/data-discriminant.plan"),
    );
    let report = scratch.command(&format!("{unit} -v")).output().unwrap().stderr;
    let report = String::from_utf8_lossy(&report);
    assert!(
        report.contains("the stored plan")
            && !report.contains("equations:")
            && !report.contains("learn:"),
        "{report}"
    );

    // A damaged plan is named, and made again as it was.
    let plan = fs::read(&path).unwrap();
    fs::write(&path, &plan[..plan.len() - 1]).unwrap();
    scratch.refuses(unit, 2, "data-discriminant.plan is missing or damaged");
    scratch.run("plan model4 --result data-discriminant --work-dir job --seed 1");
    assert!(fs::read(&path).unwrap() == plan);
    assert!(
        scratch.run("merge --work-dir job --primes 1") == scratch.run("data-discriminant model4")
    );
}

#[test]
fn a_failure_names_its_seed() {
    let scratch = Scratch::new();
    scratch.run("plan die --seed 77 --work-dir job");
    scratch.refuses("merge --work-dir job --primes 1", 1, "(seed 77)");
}

#[test]
fn a_work_directory_of_format_version_1_still_merges() {
    let scratch = Scratch::new();
    fs::create_dir_all(scratch.path("job/units")).unwrap();
    for file in ["job.json", "units/eliminant-0-0.unit", "units/eliminant-0-1.unit"] {
        fs::copy(
            repository(&format!("tests/samples/version1.work/{file}")),
            scratch.path("job").join(file),
        )
        .unwrap();
    }
    assert_eq!(scratch.run("merge --work-dir job --primes 1"), scratch.run("eliminate model3"));
}

#[cfg(unix)]
#[test]
fn the_workflow_adds_primes_and_survives_a_failing_unit() {
    use std::os::unix::fs::PermissionsExt;

    let scratch = Scratch::new();
    let program = env!("CARGO_BIN_EXE_eliminant");
    let wrapper = format!(
        "#!/bin/sh\ncase \"$*\" in *'--prime 1 --share 0'*) mkdir failed 2>/dev/null && exit 1;; esac\nexec '{program}' \"$@\"\n"
    );
    scratch.write("flaky", wrapper);
    fs::set_permissions(scratch.path("flaky"), fs::Permissions::from_mode(0o755)).unwrap();
    let settings = ["input=model5", "output=m5.elim", "shares=2", "eliminant=./flaky"];
    scratch.peer(
        "snakemake",
        &[&["-s", &repository("workflow/Snakefile"), "--cores", "2", "--config"], &settings[..]]
            .concat(),
    );
    assert!(
        scratch.path("failed").exists() && scratch.path("m5.elim.work/attempts/2.json").exists()
    );
    assert!(scratch.run("export m5.elim --format text") == scratch.run("eliminate model5"));
}

/// Runs the workflow on `model.toml`. Returns whether it succeeded, and all that it printed.
fn workflow(scratch: &Scratch, flags: &str, settings: &str) -> (bool, String) {
    let mut command = std::process::Command::new("snakemake");
    command.args(["-s", &repository("workflow/Snakefile"), "--cores", "2", "--printshellcmds"]);
    command.args(flags.split_whitespace());
    command.args(["--config", "input=model.toml", "output=out.elim", "work_dir=job", "shares=2"]);
    command.arg(format!("eliminant={}", env!("CARGO_BIN_EXE_eliminant")));
    command.args(settings.split_whitespace()).current_dir(scratch.path(""));
    let output = command.output().expect("this test needs snakemake on PATH");
    (
        output.status.success(),
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
    )
}

fn copy_model(scratch: &Scratch, name: &str) {
    fs::copy(repository(&format!("models/{name}.toml")), scratch.path("model.toml")).unwrap();
}

#[cfg(unix)]
#[test]
fn the_workflow_refuses_an_edited_model_and_keeps_its_units() {
    let scratch = Scratch::new();
    copy_model(&scratch, "die");
    let (device, is_software) = crate::devices::adapter(&scratch);
    let (passed, log) = workflow(&scratch, "", "backend=gpu");
    assert!(passed && log.contains(&format!("2 of the units: ran on gpu ({device} ")), "{log}");
    assert!(log.contains("gres=gpu:1") && log.contains("is a software driver") == is_software);
    let (paths, model) = (units(&scratch), scratch.read("model.toml"));
    let contents = || paths.iter().map(|path| fs::read(path).unwrap()).collect::<Vec<_>>();
    let before = (contents(), modified(&paths));

    copy_model(&scratch, "coin");
    let (passed, log) = workflow(&scratch, "", "");
    assert!(!passed && log.contains("belongs to another job"), "{log}");
    scratch.write("model.toml", model + "# Only a comment is new.\n");
    let (passed, log) = workflow(&scratch, "", "");
    assert!(
        passed && log.contains(" plan model.toml") && !log.contains(" unit --work-dir"),
        "{log}"
    );
    assert!((contents(), modified(&paths)) == before);
}

#[cfg(unix)]
#[test]
fn the_workflow_stops_at_its_last_prime_and_asks_only_for_what_it_uses() {
    let scratch = Scratch::new();
    copy_model(&scratch, "model5");
    let flags = "--set-resources unit:mem_mb=3000 attempt:mem_mb=4000";
    let (passed, log) = workflow(&scratch, flags, "backend=simd max_primes=1");
    assert!(!passed && log.contains("raise max_primes") && units(&scratch).len() == 2, "{log}");
    assert!(log.contains("--max-memory 3000MB") && log.contains("--max-memory 4000MB"), "{log}");
    assert!(!log.contains("gres="), "{log}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_is_planned_within_the_limit_on_address_space() {
    let scratch = Scratch::new();
    let names: Vec<_> = (0..30).map(|index| format!("a{index}")).collect();
    let equation = format!("x = {} + 1", names.join("*"));
    scratch.write(
        "dense.toml",
        format!("variables = ['x']\nparameters = {names:?}\nequations = ['{equation}']"),
    );
    for limit in ["-v", "-d"] {
        let job =
            "eliminate dense.toml --method interpolation --threads 1 --max-memory 1TB --timeout 60";
        let limited = format!("ulimit {limit} 900000; \"$0\" {job} 2>&1; echo status $?");
        let output = scratch.peer("sh", &["-c", &limited, env!("CARGO_BIN_EXE_eliminant")]);
        assert!(output.contains("MB is available") && output.contains("status 2"), "{output}");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_partial_file_and_one_that_is_ignored_stays_so() {
    use std::os::unix::process::ExitStatusExt;

    let scratch = Scratch::new();
    scratch.run("data-discriminant model5 -o result.elim");
    let is_writing = || scratch.files().iter().any(|name| name.ends_with(".partial"));
    // `None` if the export ended before it could be stopped in the middle of its file.
    let interrupt = |launcher: &str, signal: &str| {
        let mut command = std::process::Command::new(launcher);
        command.args([env!("CARGO_BIN_EXE_eliminant"), "export", "result.elim", "-o", "out.txt"]);
        let mut child =
            command.current_dir(scratch.path("")).stdout(Stdio::null()).spawn().unwrap();
        let kill = |id: u32, signal| scratch.peer("sh", &["-c", &format!("kill -{signal} {id}")]);
        while !is_writing() {
            child.try_wait().unwrap().is_none().then(std::thread::yield_now)?;
        }
        kill(child.id(), "STOP");
        let caught = is_writing();
        if caught {
            kill(child.id(), signal);
        }
        kill(child.id(), "CONT");
        Some(child.wait().unwrap()).filter(|_| caught)
    };
    for (launcher, signal) in [("env", "HUP"), ("env", "TERM"), ("env", "USR1"), ("nohup", "HUP")] {
        let ends = |status: &std::process::ExitStatus| launcher == "nohup" || !status.success();
        let status = (0..100).find_map(|_| interrupt(launcher, signal).filter(ends)).unwrap();
        assert_eq!(status.signal().is_some(), launcher == "env", "{launcher} {signal}");
        assert!(!is_writing(), "{launcher} {signal}");
    }
}

/// Changes one value of a unit, and mends both checksums.
fn falsify(path: &std::path::Path, value: usize) {
    use xxhash_rust::xxh3::xxh3_64;

    let mut bytes = fs::read(path).unwrap();
    bytes[64 + 4 * value] ^= 1;
    let of_values = xxh3_64(&bytes[64..]);
    bytes[48..56].copy_from_slice(&of_values.to_le_bytes());
    let of_header = xxh3_64(&bytes[..56]);
    bytes[56..64].copy_from_slice(&of_header.to_le_bytes());
    fs::write(path, bytes).unwrap();
}

#[test]
fn a_wrong_value_is_found_and_sampled_again_and_its_device_is_named() {
    let sparse = "variables = 'x'\nparameters = 'a, b, c'\nequations = ['x = (a^9 + 1000003*b^8*c + c^7 + a*b)^4']";
    for (input, result) in
        [("model5", "eliminant"), ("model4", "data-discriminant"), ("s.toml", "eliminant")]
    {
        let scratch = Scratch::new();
        scratch.write("s.toml", sparse);
        scratch.run(&format!("plan {input} --result {result} --shares 3 --work-dir job --seed 1"));
        for (prime, share) in (0..2).flat_map(|prime| (0..3).map(move |share| (prime, share))) {
            scratch.run(&format!(
                "unit --work-dir job --prime {prime} --share {share} --backend scalar"
            ));
        }
        let expected = scratch.run("merge --work-dir job --primes 2");
        let paths = units(&scratch);
        let right = fs::read(&paths[1]).unwrap();
        // The first polynomial of the sparse job has so many terms that peeling takes this share too.
        falsify(&paths[1], 6);
        let output = scratch.command("merge --work-dir job --primes 2").output().unwrap();
        let warning = String::from_utf8_lossy(&output.stderr);
        assert!(
            warning.contains("-0-1.unit, sampled on scalar, had 1 wrong"),
            "{input}: {warning}"
        );
        assert!(output.stdout == expected.as_bytes() && fs::read(&paths[1]).unwrap() == right);
    }
}
