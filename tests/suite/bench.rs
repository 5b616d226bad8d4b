//! `bench`: what it measures and reports, never how long anything takes.

use serde_json::Value;

use crate::devices::adapter;
use crate::support::Scratch;

const BRIEF: &str = "bench --quick --repeats 2 --quiet --threads 1";

fn row<'a>(report: &'a Value, workload: &str, device: &str) -> &'a Value {
    let find = |list: &'a Value, key: &str, wanted: &str| {
        let found = list.as_array().unwrap().iter().find(|entry| entry[key] == wanted);
        found.unwrap_or_else(|| panic!("no {key} {wanted} in {list}"))
    };
    find(&find(&report["tables"], "workload", workload)["rows"], "device", device)
}

#[test]
fn every_workload_runs_on_each_device_and_beside_the_peers() {
    let scratch = Scratch::new();
    let (gpu, is_software) = adapter(&scratch);
    scratch.write("a<&>.ms", "x,y,z\n0\nx^2+y*z-3/2, 2*x*y-z, 0, z^2-y\n");
    let text = scratch.run(&format!(
        "{BRIEF} model4 --system a<&>.ms --device portable --device {gpu} --out results \
         --msolve msolve --singular Singular"
    ));
    let report: Value = serde_json::from_str(&scratch.read("results/bench.json")).unwrap();
    let figure = |workload, device, key: &str| {
        let row = row(&report, workload, device);
        row[key].as_f64().unwrap_or_else(|| panic!("no {key} in {row}"))
    };
    let close = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-9;
    for device in ["portable", &gpu] {
        for workload in ["replay", "matrix"] {
            let share = figure(workload, device, "multiplications_per_second")
                / figure("peak", device, "multiplications_per_second");
            assert!(close(figure(workload, device, "share_of_peak"), share));
            assert!(figure(workload, &gpu, "transfer_seconds") > 0.0);
        }
        for workload in ["eliminate", "basis"] {
            let ratio = figure(workload, "msolve", "median_seconds")
                / figure(workload, device, "median_seconds");
            assert!(close(figure(workload, device, "times_msolve"), ratio));
        }
    }
    for peer in ["msolve", "Singular"] {
        // The paper's Model 4 has a dense grid of 1,287 points.
        let dense = 1287.0 * figure("replay", peer, "median_seconds");
        assert!(close(figure("eliminate", peer, "median_seconds"), dense));
        assert_eq!(row(&report, "eliminate", peer)["estimate"], true);
        assert!(figure("basis", peer, "median_seconds") > 0.0);
    }
    assert_eq!(text.contains(&format!("{gpu} (software)")), is_software);
    assert!(scratch.read("results/bench.svg").contains("Groebner basis of a&lt;&amp;&gt;.ms"));
}

#[cfg(unix)]
#[test]
fn a_peer_that_disagrees_stops_the_report_and_one_that_hangs_is_left_out() {
    let scratch = Scratch::new();
    let install = |name: &str, action: &str| {
        // Copied by another process, so that no thread of this one holds it open for writing.
        scratch.write("script", format!("#!/bin/sh\n[ \"$1\" = -V ] || {action}\n"));
        scratch.peer("install", &["script", name]);
    };
    let command = format!("{BRIEF} --system katsura-3 --workload run --device portable");
    install("wrong", "echo '[x0, x1, x2]:'");
    scratch.refuses(&format!("{command} --msolve ./wrong"), 1, "msolve gives a different result");
    install("slow", "exec sleep 600");
    let report = scratch.json(&format!("{command} --msolve ./slow --timeout 0.5"));
    assert_eq!(row(&report, "basis", "msolve")["note"], "stopped after 0.5 s (see --timeout)");
}

#[test]
fn bad_requests_are_refused_before_any_work() {
    let scratch = Scratch::new();
    scratch.write("file", "");
    for (flags, message) in [
        ("--msolve ./missing", "cannot run ./missing"),
        ("--system katsura-1", "katsura-1"),
        ("die --workload matrix", "nothing to time"),
        ("die --var q", "`q`"),
        ("--out file/results", "cannot create file/results"),
    ] {
        scratch.refuses(&format!("{BRIEF} --backend simd {flags}"), 2, message);
    }
}

#[test]
fn a_card_is_compared_in_every_kernel_and_on_whole_jobs() {
    let scratch = Scratch::new();
    let (gpu, is_software) = adapter(&scratch);
    let text = scratch.run(&format!("bench --card --quick --device {gpu} --out results"));
    let report: Value = serde_json::from_str(&scratch.read("results/card.json")).unwrap();
    let checks = report["checks"].as_array().unwrap();
    assert!(checks.iter().all(|check| check["verdict"] == "agrees"), "{text}");
    let names = String::from_iter(checks.iter().map(|check| check["name"].to_string()));
    for kernel in
        ["points", "cosets", "lines", "sweep", "butterfly", "peel", "combine", "narrowrows"]
    {
        assert!(names.contains(kernel), "{kernel} is not among {names}");
    }
    assert_eq!(checks.iter().filter(|check| check["device_seconds"].is_number()).count(), 2);
    assert_eq!(report["is_finished"], true);
    assert_eq!(
        (&report["version"], &report["command_line"][2]),
        (&env!("CARGO_PKG_VERSION").into(), &"--card".into())
    );
    assert!(text.contains(&format!("commit {}", report["commit"].as_str().unwrap())));
    assert_eq!(text.contains("software, not a GPU"), is_software);
}
