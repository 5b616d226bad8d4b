//! The GPU backend and the choice of devices, on the adapters that `WGPU_BACKEND` allows.

use crate::support::Scratch;

/// The name of the best adapter, and whether it is a software driver.
pub fn adapter(scratch: &Scratch) -> (String, bool) {
    let best = &scratch.json("devices")["adapters"][0];
    let name = best["name"].as_str().expect("this test needs a GPU adapter: see docs/gpu.md");
    (name.into(), best["kind"] == "software")
}

fn same_on_gpu(scratch: &Scratch, command: &str) {
    let on = |backend| scratch.run(&format!("{command} --backend {backend}"));
    assert!(on("gpu") == on("simd"), "`{command}`");
}

#[test]
fn small_models_give_the_same_text_on_the_gpu() {
    let scratch = Scratch::new();
    for input in ["die", "model1", "model2", "model3", "model4", "model5", "model9"] {
        same_on_gpu(&scratch, &format!("eliminate {input}"));
    }
    same_on_gpu(&scratch, "eliminate @tests/reference/two-link-arm.toml");
    same_on_gpu(&scratch, "eliminate model3 --method interpolation");
    same_on_gpu(&scratch, "eliminate die --method standard");
    same_on_gpu(&scratch, "data-discriminant die");
}

/// Its tape is longer than the loops that software drivers allow in one dispatch.
#[test]
fn model7_gives_the_same_text_on_the_gpu() {
    same_on_gpu(&Scratch::new(), "eliminate model7");
}

#[test]
fn bases_are_the_same_on_the_gpu_in_every_characteristic_and_mode() {
    let scratch = Scratch::new();
    let cyclic = "a+b+c+d+e, a*b+b*c+c*d+d*e+e*a, a*b*c+b*c*d+c*d*e+d*e*a+e*a*b,
        a*b*c*d+b*c*d*e+c*d*e*a+d*e*a*b+e*a*b*c, a*b*c*d*e-1";
    for (characteristic, flags) in [(0, ""), (2, "-l 44"), (65521, "-e 2"), (i32::MAX, "-l 44")] {
        scratch.write("cyclic.ms", format!("a,b,c,d,e\n{characteristic}\n{cyclic}\n"));
        same_on_gpu(&scratch, &format!("gb -f cyclic.ms {flags}"));
    }
}

#[test]
fn solutions_are_the_same_on_the_gpu_which_all_rows_share() {
    let scratch = Scratch::new();
    for characteristic in [65521, 0] {
        let system = eliminant::internal::families::system("katsura-4", characteristic);
        scratch.write("katsura.ms", system.unwrap());
        same_on_gpu(&scratch, "msolve -f katsura.ms -P 1");
    }
    same_on_gpu(&scratch, "solve katsura.ms --method exact");
    scratch.write("rows.csv", "5,6,11,32\n1,2,3,5\n7,1,1,2\n");
    let batch = "solve die --data rows.csv --method exact";
    same_on_gpu(&scratch, batch);
    let errors = scratch.command(&format!("{batch} --backend gpu")).output().unwrap().stderr;
    let notes = String::from_utf8(errors).unwrap().matches("is a software driver").count();
    assert_eq!(notes, usize::from(adapter(&scratch).1));
    for command in [batch, "msolve -f katsura.ms"] {
        let mut command = scratch.command(&format!("{command} --backend gpu"));
        assert_eq!(command.env("WGPU_BACKEND", "none").output().unwrap().status.code(), Some(1));
    }
}

#[test]
fn the_chosen_device_is_used_and_a_software_driver_is_called_one() {
    let scratch = Scratch::new();
    let (name, is_software) = adapter(&scratch);
    let backend =
        |flags: &str| scratch.json(&format!("eliminate die {flags}"))["backend"].to_string();
    assert!(backend(&format!("--device {name}")).contains(&format!("gpu ({name} ")));
    assert!(backend("--device portable").contains("simd (portable)"));
    assert!(!backend("").contains("gpu"));
    let errors = |flags: &str| {
        let mut command = scratch.command(&format!("eliminate die --backend gpu {flags}"));
        String::from_utf8(command.env_remove("XDG_RUNTIME_DIR").output().unwrap().stderr).unwrap()
    };
    assert_eq!(errors("").contains("is a software driver"), is_software);
    assert!(!errors("--quiet").contains("XDG_RUNTIME_DIR"));
    assert_eq!(scratch.json("devices --test")["adapters"][0]["self_test"], "passed");
}

#[test]
fn wrong_devices_are_refused_by_name() {
    let scratch = Scratch::new();
    scratch.write("line.ms", "x\n7\nx-1\n");
    for command in ["eliminate die", "gb -f line.ms", "bench die"] {
        scratch.refuses(&format!("{command} --device avx9"), 2, "--device avx9: no such device");
        scratch.refuses(&format!("{command} --device vulkan:99"), 2, "--device vulkan:99: ");
        scratch.refuses(
            &format!("{command} --device gl:0 --backend simd"),
            2,
            "needs --backend gpu",
        );
    }
    scratch.refuses("eliminate die --device scalar --device portable", 2, "one instruction set");
}

#[test]
fn without_an_adapter_the_message_says_what_to_install() {
    let scratch = Scratch::new();
    let run = |arguments| scratch.command(arguments).env("WGPU_BACKEND", "none").output().unwrap();
    let refused = run("eliminate die --backend gpu");
    assert_eq!(refused.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("mesa-vulkan-drivers"));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("cannot reach MIG slices"));
    assert!(run("eliminate die").status.success() && run("devices").status.success());
}
