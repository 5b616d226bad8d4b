//! `eliminant devices`.

use eliminant_kernels::InstructionSet;
use serde_json::json;

use crate::cli::{console, drivers};
use crate::engine::backend::gpu::{ADVICE, Adapter, Gpu};
use crate::{Backend, Result};

const EXAMPLES: &str = "\
Examples:
  eliminant devices
  eliminant devices --test
  eliminant eliminate model6 --device vulkan:0 --device vulkan:1
  eliminant eliminate model6 --device avx2";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Open each adapter and run its self-test
    #[arg(long)]
    test: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        drivers::prepare(Backend::Gpu, &[]);
        let (sets, adapters) = (InstructionSet::available(), Adapter::all());
        let self_test =
            |adapter| self.test.then(|| Gpu::open(adapter, None).err().unwrap_or("passed".into()));
        if self.json {
            let describe = |adapter| {
                let mut entry = Adapter::to_json(adapter);
                entry["self_test"] = json!(self_test(adapter));
                entry
            };
            return console::print_json(&json!({
                "instruction_sets": sets.iter().rev().map(|set| set.name()).collect::<Vec<_>>(),
                "adapters": adapters.iter().map(describe).collect::<Vec<_>>(),
            }));
        }
        let line = |name: &str, kind: &str, text: &str| {
            console::print(format!("{name:<10}{kind:<12}{text}").trim_end())
        };
        line("name", "kind", "description")?;
        for &set in sets.iter().rev() {
            line(
                set.name(),
                "processor",
                if set == InstructionSet::best() { "the default" } else { "" },
            )?;
        }
        for adapter in &adapters {
            let bits = if adapter.has_64_bit_integers() { 64 } else { 32 };
            let (name, mebibytes) = (&adapter.info.name, adapter.binding_limit() >> 20);
            line(&adapter.name, adapter.kind.name(), &format!("{name}; {}", adapter.driver()))?;
            line("", "", &format!("{bits}-bit integers, buffers of up to {mebibytes} MiB"))?;
            if let Some(why) = adapter.exclusion {
                line("", "", &format!("used only if named: {why}"))?;
            }
            if let Some(result) = self_test(adapter) {
                line("", "", &format!("self-test: {result}"))?;
            }
        }
        if let Some(warning) = Adapter::unreached_card() {
            console::remark(format_args!("warning: {warning}"));
        } else if adapters.is_empty() {
            console::remark(format_args!("note: no GPU adapter was found. {ADVICE}"));
        }
        Ok(())
    }
}
